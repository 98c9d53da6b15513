"""Time dispatchlab and its peers in turn, audit the answers, and set the ratios against the targets.

The table goes to standard output and to a file, row by row. Each process's time goes to standard error.
The exit code is 1 if a target is missed. The peers come with: pip install '.[benchmarks]'
"""

import argparse
import os
import sys
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import TIMEOUT_MAX
from time import monotonic

from benchmarks import machine
from benchmarks.bench import Bench
from benchmarks.planning import REFERENCE_BOUNDS
from benchmarks.processes import CHECKOUT
from benchmarks.rows import HEADER, Row, guarded

# In the order they run: the quickest first.
PARTS = {
    "first-run": "commands:first_run",
    "start-up": "commands:start_up",
    "lr-de": "commands:evolution",
    "reading": "commands:reading",
    "five-minutes": "stepping:five_minute_year",
    "time-limit": "planning:time_limits",
    "scaling": "stepping:scaling",
    "stress": "stress_speed:measure",
    "week": "rolling:week",
    "year": "rolling:year",
    "pglib": "planning:beside_egret",
}
_NEED_NO_DATA = {"first-run", "start-up", "lr-de", "reading", "stress"}
_LAYOUT = ("data/pglib-uc", "data/rts-gmlc", "tools/audit_pglib.py", "tools/make_rts_case.py")


def main(words: Sequence[str] | None = None) -> int:
    arguments = _arguments(words)
    began, verdicts = monotonic(), []
    with (
        arguments.out.open("a", encoding="utf-8") as file,
        TemporaryDirectory(prefix="benchmark-") as scratch,
    ):

        def publish(text: str) -> None:
            for stream in (file, sys.stdout):
                print(text, file=stream, flush=True)

        bench = Bench(
            arguments.data.resolve(), Path(scratch), arguments.cases, arguments.cap, arguments.quick
        )
        publish(_heading(bench))
        for name in arguments.only:
            for row in guarded(name, _rows_of(name, bench)):
                publish(row.markdown())
                verdicts.append(row.is_met)
        publish(f"\n{sum(verdicts)} of {len(verdicts)} met, in {(monotonic() - began) / 60:.1f} minutes.\n")
    print(f"The table is in {arguments.out}.", file=sys.stderr)
    return 0 if all(verdicts) else 1


def _rows_of(part: str, bench: Bench) -> Iterator[Row]:
    module, function = PARTS[part].split(":")
    yield from getattr(import_module(f"benchmarks.{module}"), function)(bench)


def _heading(bench: Bench) -> str:
    method = f"Wall time of whole processes on one thread each. Egret's cap is {bench.egret_cap_s:g} s."
    if bench.quick:
        method = "**A trial on tiny inputs: its figures and verdicts say nothing about the targets.**"
    title = f"## Benchmark of {datetime.now(UTC):%Y-%m-%d %H:%M} UTC"
    return f"{title}\n\n- {machine.hardware()}\n- {machine.versions()}\n- {method}\n\n{HEADER}"


def _parser() -> argparse.ArgumentParser:
    def names(text: str) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name.strip() for name in text.split(",")))

    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    data, out = os.environ.get("DISPATCHLAB_SHARED") or ".", CHECKOUT / "build" / "benchmark.md"
    add(
        "--data",
        type=Path,
        default=data,
        metavar="DIR",
        help=f"holds {', '.join(_LAYOUT)} (DISPATCHLAB_SHARED)",
    )
    add("--only", type=names, default=tuple(PARTS), metavar="NAME,...", help=f"of: {', '.join(PARTS)}")
    add("--cases", type=names, metavar="NAME,...", help="pglib-uc cases or families, such as ca,2020-07-06")
    add(
        "--cap", type=float, default=300, metavar="SECONDS", help="stop Egret after this long on a case (300)"
    )
    add(
        "--out",
        type=Path,
        default=out,
        metavar="FILE",
        help="add the table to this file (build/benchmark.md)",
    )
    add("--quick", action="store_true", help="try out the benchmark itself, on tiny inputs")
    return parser


def _arguments(words: Sequence[str] | None) -> argparse.Namespace:
    """Whatever can be refused is refused before the first measurement."""
    parser = _parser()
    arguments = parser.parse_args(words)
    if unknown := [name for name in arguments.only if name not in PARTS]:
        parser.error(f"there is no part {unknown[0]!r}; choose from {', '.join(PARTS)}")
    if not 0 < arguments.cap <= TIMEOUT_MAX:
        parser.error(f"--cap is {arguments.cap:g}; give a finite number of seconds above zero")
    missing = [each for each in _LAYOUT if not (arguments.data / each).exists()]
    if missing and set(arguments.only) - _NEED_NO_DATA:
        parser.error(f"{arguments.data.resolve()} lacks {', '.join(missing)}; name their folder with --data")
    try:
        arguments.cases = chosen_cases(arguments.data, arguments.cases)
        arguments.out.parent.mkdir(parents=True, exist_ok=True)
        arguments.out.open("a").close()
    except ValueError as error:
        parser.error(str(error))
    except OSError as error:
        parser.error(f"{arguments.out} cannot be written ({error.strerror}); name another file with --out")
    return arguments


def chosen_cases(data: Path, wanted: Sequence[str] | None) -> tuple[str, ...]:
    """By default, the eight cases with reference bounds."""
    if wanted is None:
        return tuple(REFERENCE_BOUNDS)
    present = sorted((data / "data" / "pglib-uc").glob("*/*.json"))
    names = [f"{path.parent.name}/{path.stem}" for path in present]
    chosen = []
    for word in wanted:
        if not (matches := [name for name in names if word in (name, *name.split("/"))]):
            raise ValueError(f"there is no case {word!r}; choose from {', '.join(names)}")
        chosen += matches
    return tuple(dict.fromkeys(chosen))


if __name__ == "__main__":
    sys.exit(main())
