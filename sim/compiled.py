"""The one way that hot loops are compiled."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from numba.core import event

_Function = TypeVar("_Function", bound=Callable[..., Any])
logger = logging.getLogger("dispatchlab")
COMPILING_NOTE = "Compiling the numerical code for this machine; later runs reuse it."
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}  # no C callers, so less to compile


def compiled(function: _Function) -> _Function:
    """Compile at the first call, and keep the machine code on disk for later runs."""
    try:
        return cast(_Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # Neither the package's folder nor the user's cache can be written to.
        return cast(_Function, numba.njit(**_OPTIONS)(function))


class _FirstCompilation(event.Listener):  # type: ignore[misc]
    has_spoken = False

    def on_start(self, _: object) -> None:
        if not self.has_spoken:
            self.has_spoken = True
            logger.info(COMPILING_NOTE)

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def announcing_compilation() -> Iterator[None]:
    """Explain the wait, once, if anything inside has to be compiled."""
    with event.install_listener("numba:compile", _FirstCompilation()):
        yield
