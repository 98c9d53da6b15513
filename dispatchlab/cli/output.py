"""Standard output is for results; notes and progress go to standard error."""

import json
import logging
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from time import monotonic
from typing import Any

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_QUIET_SECONDS = 1.5
STARTED_AT = monotonic()  # a time limit counts reading the case too


def note(text: str) -> None:
    """Tell the user something. Names from their files may hold anything, so no character acts."""
    print(_CONTROL_CHARACTERS.sub(lambda found: repr(found[0])[1:-1], text), file=sys.stderr)


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


@contextmanager
def working() -> Iterator[None]:
    """Around a simulation: explain a compilation, and keep what a user's policy prints out of the results."""
    from sim.compiled import announcing_compilation, logger

    handler = _Notes()
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        with announcing_compilation(), redirect_stdout(sys.stderr):
            yield
    finally:
        logger.removeHandler(handler)


@contextmanager
def progress_bar(label: str, total: int) -> Iterator[Callable[[int], None] | None]:
    """A function to call with the amount done, or None off a terminal. Short work shows nothing."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    task, next_update = bar.add_task(escape(label), total=total), monotonic() + _QUIET_SECONDS

    def advance(done: int) -> None:
        nonlocal next_update
        if (now := monotonic()) >= next_update:
            next_update = now + 0.1
            bar.update(task, completed=done)
            bar.start()

    try:
        yield advance
    finally:
        if bar.live.is_started:
            bar.stop()
