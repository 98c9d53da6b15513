"""A measurement beside its target, as a row of a Markdown table."""

import traceback
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from benchmarks.processes import MeasurementError, Run

TIMES = "\N{MULTIPLICATION SIGN}"
HEADER = "| Work | dispatchlab | Beside | Measured | Target | Verdict | Notes |\n" + "|---" * 7 + "|"


@dataclass(frozen=True)
class Row:
    work: str
    ours: str
    beside: str
    measured: str
    target: str
    is_met: bool
    notes: tuple[str, ...] = ()

    def noting(self, *notes: str) -> "Row":
        return replace(self, notes=(*self.notes, *notes))

    def unless(self, faults: Sequence[str]) -> "Row":
        """A wrong answer misses the target, however fast it came."""
        return replace(self.noting(*faults), is_met=self.is_met and not faults)

    def markdown(self) -> str:
        verdict = "met" if self.is_met else "**missed**"
        cells = (
            self.work,
            self.ours,
            self.beside,
            self.measured,
            self.target,
            verdict,
            "; ".join(self.notes),
        )
        return "| " + " | ".join(" ".join(cell.split()).replace("|", r"\|") for cell in cells) + " |"


def at_most(work: str, ours: str, beside: str, value: float, limit: float, unit: str = TIMES) -> Row:
    return Row(work, ours, beside, f"{value:,.2f}{unit}", f"at most {limit:,g}{unit}", value <= limit)


def at_least(work: str, ours: str, beside: str, value: float, limit: float, unit: str = TIMES) -> Row:
    return Row(work, ours, beside, f"{value:,.2f}{unit}", f"at least {limit:,g}{unit}", value >= limit)


def within_seconds(work: str, run: Run, limit_s: float) -> Row:
    return at_most(work, run.time, "", run.seconds, limit_s, " s")


def faster(work: str, ours: str, beside: str, ratio: float, limit: float, peer_was_capped: bool) -> Row:
    """Beside a peer that was stopped at the cap, the ratio is only a floor."""
    row = at_least(work, ours, beside, ratio, limit, f"{TIMES} faster")
    if not peer_was_capped:
        return row
    row = replace(row, measured=f"at least {row.measured}")
    return row if row.is_met else row.noting("the peer was stopped too early to tell")


def guarded(work: str, rows: Iterable[Row]) -> Iterator[Row]:
    """The rows of a generator. If it fails, a missed row says why, and the benchmark goes on."""
    try:
        yield from rows
    except Exception as error:
        traceback.print_exception(error)
        cause = str(error) if isinstance(error, MeasurementError) else f"{type(error).__name__}: {error}"
        yield Row(work, "", "", "not measured", "", False, (cause,))
