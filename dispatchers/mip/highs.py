"""One model loaded into HiGHS."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf
from time import monotonic
from typing import Any

import highspy
import numpy as np

from dispatchers.mip.linear import ABSENT, Model, Rows
from sim.arrays import Bools, Floats, Ints

_Status = highspy.HighsModelStatus
_FEASIBLE = 2


@dataclass(frozen=True)
class Answer:
    """`solution` is None if none was found, and otherwise ends with the extra zero of `Linear.value`."""

    solution: Floats | None
    objective: float
    bound: float
    status: str

    @property
    def is_finished(self) -> bool:
        return self.status == "finished"


def new_highs(threads: int = 1, **options: Any) -> Any:
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": threads, **options}.items():
        highs.setOptionValue(name, value)
    return highs


def run_until(highs: Any, deadline: float) -> str:
    """Solve, and say how it ended: `finished`, `infeasible`, `time limit`, `node limit` or the failure."""
    if deadline <= monotonic():
        return "time limit"
    # The limit is on the instance's total time, over all its runs.
    highs.setOptionValue("time_limit", highs.getRunTime() + max(deadline - monotonic(), 1e-3))
    if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus() == _Status.kNotset:
        # HiGHS has one thread pool for the process, and refuses to run if it is of another size.
        highspy.Highs.resetGlobalScheduler(True)
        highs.run()
    status = highs.getModelStatus()
    return {
        _Status.kOptimal: "finished",
        _Status.kObjectiveTarget: "finished",
        _Status.kInfeasible: "infeasible",
        _Status.kTimeLimit: "time limit",
        _Status.kSolutionLimit: "node limit",
    }.get(status, str(highs.modelStatusToString(status)))


class Solver:
    def __init__(self, model: Model, threads: int = 1) -> None:
        self._low, self._high, is_whole, costs, offset = model.column_arrays()
        self.whole_columns: Ints = np.flatnonzero(is_whole)
        self._highs = highs = new_highs(threads)
        none = np.zeros(0, np.int32)
        highs.addCols(
            len(costs), costs, self._low, self._high, 0, np.zeros(len(costs), np.int32), none, np.zeros(0)
        )
        highs.changeObjectiveOffset(offset)
        self._is_mixed = False
        self._set_whole(True)
        self.add(model.rows)

    def add(self, rows: Rows) -> int:
        """Add rows, and return how many there were."""
        low, high, starts, columns, values = rows.compressed()
        if len(low):
            self._highs.addRows(
                len(low), low, high, len(values), starts.astype(np.int32), columns.astype(np.int32), values
            )
        return len(low)

    def add_sums(self, values: Floats, columns: Ints) -> Ints:
        """Add rows whose shares, added later, must sum to a value plus a column, if any. Returns the rows."""
        first, has_column = self._highs.getNumRow(), columns != ABSENT
        starts, entries = np.cumsum(has_column) - has_column, columns[has_column].astype(np.int32)
        self._highs.addRows(
            len(values),
            values,
            values,
            len(entries),
            starts.astype(np.int32),
            entries,
            -np.ones(len(entries)),
        )
        return first + np.arange(len(values))

    def add_shares(self, costs: Floats, rows: Ints, is_member: Bools) -> None:
        """Add a column for each cost, with a one in each of its `rows` where `is_member`."""
        count, sizes, entries = len(costs), is_member.sum(axis=1), rows[is_member].astype(np.int32)
        starts = (np.cumsum(sizes) - sizes).astype(np.int32)
        self._highs.addCols(
            count,
            costs,
            np.zeros(count),
            np.full(count, inf),
            len(entries),
            starts,
            entries,
            np.ones(len(entries)),
        )

    def row_prices(self) -> Floats:
        return np.array(self._highs.getSolution().row_dual)

    def drop_last(self, count: int) -> None:
        rows = self._highs.getNumRow()
        self._highs.deleteRows(count, np.arange(rows - count, rows, dtype=np.int32))

    def fix(self, columns: Ints, values: Floats) -> None:
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), values, values)

    def relax(self) -> None:
        """Leave a linear programme."""
        self._set_whole(False)

    def restore_whole(self) -> None:
        self._set_whole(True)

    def start_from(self, columns: Ints, values: Floats) -> None:
        """Offer some of a solution, which the solver completes."""
        self._highs.setSolution(len(columns), columns.astype(np.int32), values)

    def solve(self, deadline: float = inf, options: Mapping[str, Any] | None = None) -> Answer:
        for name, value in (options or {}).items():
            self._highs.setOptionValue(name, value)
        if deadline <= monotonic():
            return Answer(None, inf, -inf, "time limit")
        status, info = run_until(self._highs, deadline), self._highs.getInfo()
        if self._is_mixed:
            is_solved = info.primal_solution_status == _FEASIBLE
            bound = info.mip_dual_bound if status in ("finished", "time limit", "node limit") else -inf
        else:
            is_solved = status == "finished"
            bound = info.objective_function_value if is_solved else -inf
        if not is_solved:
            return Answer(None, inf, bound, status)
        return Answer(
            np.append(self._highs.getSolution().col_value, 0.0), info.objective_function_value, bound, status
        )

    def _set_whole(self, is_whole: bool) -> None:
        count = len(self.whole_columns)
        self._is_mixed = is_whole and count > 0
        if count:
            kinds = np.full(count, int(is_whole), np.uint8)
            self._highs.changeColsIntegrality(count, self.whole_columns.astype(np.int32), kinds)
