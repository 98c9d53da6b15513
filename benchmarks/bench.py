"""What every part of the benchmark works with: the data, a scratch folder and the rules of timing."""

import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import mkdtemp

from benchmarks.processes import MeasurementError, Run, describe, run_process

USUAL_CAP_S = 600.0
_MOST_REPEATS, _FEWEST_REPEATS = 5, 3
_SHORT_S = 6.0
_MOST_WARM_UPS = 3
_LONGEST_WARM_UP_S = 180.0


@dataclass(frozen=True, eq=False)
class Bench:
    """`cases` are names under data/pglib-uc. A `quick` bench shrinks all work, to try out the benchmark."""

    data: Path
    scratch: Path
    cases: tuple[str, ...] = ()
    egret_cap_s: float = 300.0
    quick: bool = False

    @property
    def compiled_code(self) -> Path:
        """A cache that starts empty cannot be stale. Set NUMBA_CACHE_DIR to keep one between benchmarks."""
        return Path(os.environ.get("NUMBA_CACHE_DIR") or self.scratch / "numba").resolve()

    def folder(self, name: str) -> Path:
        """A path that does not exist yet, in a folder that does."""
        return Path(mkdtemp(dir=self.scratch)) / name

    def once(self, command: Sequence[str], cap_s: float = USUAL_CAP_S, cache: Path | None = None) -> Run:
        """One run, which may end at the cap and may compile."""
        environment = {"NUMBA_CACHE_DIR": str(cache or self.compiled_code)}
        run = run_process(command, cap_s, environment)
        used = f"{run.time} ({run.cpu_s:,.1f} s of CPU), {run.peak_mb:,.0f} MB"
        print(f"  {used}: {describe(command)}", file=sys.stderr, flush=True)
        return run

    def run(self, command: Sequence[str], cap_s: float = USUAL_CAP_S) -> Run:
        """One finished run with compiled code cached: a run that added to the cache is made again.

        A run of minutes is not worth making again, and its compilation counts against it.
        """
        for _ in range(1 + _MOST_WARM_UPS):
            cached = self._cached()
            run = self.once(command, cap_s)
            if run.is_capped:
                raise MeasurementError(f"`{describe(command)}` took {run.time} and was stopped")
            if self._cached() == cached or run.seconds > _LONGEST_WARM_UP_S:
                break
        return run

    def median(self, command: Sequence[str], cap_s: float = USUAL_CAP_S) -> Run:
        """The median of five runs of a command under 2 s, or of three under 6 s; a longer one runs once."""
        runs = [self.run(command, cap_s)]
        if runs[0].seconds < _SHORT_S and not self.quick:
            repeats = _MOST_REPEATS if runs[0].seconds < _SHORT_S / 3 else _FEWEST_REPEATS
            runs += [self.run(command, cap_s) for _ in range(repeats - 1)]
        return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]

    def _cached(self) -> dict[Path, int]:
        return {path: path.stat().st_mtime_ns for path in self.compiled_code.rglob("*.nbc")}
