"""Runs HiGHS in a process of its own, which can be ended on time.

On a large model HiGHS can go many seconds without looking at the clock. This file is also that process's
script, so it imports nothing of the project's.
"""

import pickle
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from math import inf
from threading import Thread
from time import monotonic
from typing import IO, Any

import highspy
import numpy as np

Call = tuple[str, tuple[Any, ...]]  # a method of `highspy.Highs`, and its arguments
_FEASIBLE = 2
_GRACE_S = 0.2  # for HiGHS to stop by itself, with its final bound


def solve_apart(calls: Sequence[Call], deadline: float) -> dict[str, Any]:
    """The best `solution` and its `objective`; a `bound` and the `status` code unless it was cut off."""
    found: dict[str, Any] = {"solution": None, "objective": inf, "bound": -inf}
    command, pipe = [sys.executable, "-P", __file__], subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL) as process:
        listener = Thread(target=_converse, args=(process.stdin, process.stdout, calls, deadline, found))
        try:
            listener.start()
            listener.join(max(0.0, deadline - monotonic()) + _GRACE_S)
            if not listener.is_alive():
                found.setdefault("status", int(highspy.HighsModelStatus.kSolveError))
        finally:
            process.kill()
            listener.join()
    return found


def _converse(
    to: IO[bytes], back: IO[bytes], calls: Sequence[Call], deadline: float, found: dict[str, Any]
) -> None:
    with suppress(OSError, EOFError, pickle.UnpicklingError):
        with to:
            pickle.dump(calls, to)
            pickle.dump(deadline - monotonic(), to)  # after the model, which is read once the process is up
        while "status" not in found:
            found.update(pickle.load(back))


def _serve() -> None:
    calls, deadline = pickle.load(sys.stdin.buffer), pickle.load(sys.stdin.buffer) + monotonic()
    highs: Any = highspy.Highs()
    for name, arguments in calls:
        getattr(highs, name)(*arguments)

    def tell(**news: Any) -> None:
        pickle.dump(news, sys.stdout.buffer)
        sys.stdout.buffer.flush()

    def tell_solution(event: Any) -> None:
        data = event.data_out
        tell(solution=np.array(data.mip_solution), objective=data.objective_function_value)

    highs.cbMipImprovingSolution.subscribe(tell_solution)
    highs.setOptionValue("time_limit", max(0.97 * (deadline - monotonic()), 1e-3))
    highs.run()
    info = highs.getInfo()
    if info.primal_solution_status == _FEASIBLE:
        tell(solution=np.array(highs.getSolution().col_value), objective=info.objective_function_value)
    tell(bound=info.mip_dual_bound, status=int(highs.getModelStatus()))


if __name__ == "__main__":
    _serve()
