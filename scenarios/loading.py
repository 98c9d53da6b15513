"""Turns whatever names a case into a `Case`."""

from datetime import timedelta
from difflib import get_close_matches
from os import PathLike
from pathlib import Path

from scenarios.builtin import BUILT_IN
from scenarios.durations import parse_hours
from scenarios.pglib import read_pglib
from scenarios.replay import repeat_days
from scenarios.resample import resample
from sim.case import Case
from sim.errors import InputError


def load(
    source: str | PathLike[str] | Case, *, step: str | timedelta | None = None, repeat: int | None = None
) -> Case:
    """A built-in case by name, or the case in a file."""
    case = source if isinstance(source, Case) else _read(source)
    if repeat is not None:
        case = repeat_days(case, repeat)
    return case if step is None else resample(case, 60 * parse_hours(step))


def _read(source: str | PathLike[str]) -> Case:
    if isinstance(source, str) and source in BUILT_IN:
        return BUILT_IN[source]()
    path = Path(source)
    if not path.exists():
        names = get_close_matches(str(source), BUILT_IN, n=1) or BUILT_IN
        raise InputError(f"{source} is no file, folder or built-in case; try {', '.join(names)}")
    return read_pglib(path)
