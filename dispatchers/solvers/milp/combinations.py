"""A model for small fleets in which each step picks one combination of running units and configurations.

Every combination's dispatch is priced beforehand, so the model needs no outputs and no tangents, and its
linear relaxation is far tighter than that of the usual MILP. It is exact without ramps, and a bound with
them.
"""

from itertools import product
from math import inf, prod
from typing import NamedTuple

import numpy as np

from dispatchers.evaluation.single_bus.schedule import (
    Schedule,
    cheapest_schedules,
    nearest_legal,
    total_switching_cost,
)
from dispatchers.highs.model import ABSENT, Model, sparse_matrix
from dispatchers.highs.solver import Solver
from dispatchers.highs.status import FINISHED
from dispatchers.problem import features
from dispatchers.problem.problem import Problem
from dispatchers.problem.resources.thermal.curves import curve_of, end_prices, segment_table
from dispatchers.problem.resources.thermal.status_rows import add_configurations, add_status
from dispatchers.problem.resources.thermal.tables import UnitTables
from dispatchers.solvers.milp.search import has_time_to_build
from dispatchers.solvers.task import Task
from sim.arrays import Bools, Floats, Ints, Table
from sim.fleet import table_type
from sim.model.curves import Segment
from sim.record import TOLERANCE_MW

# With these, a step's cost depends only on who runs in it, and serving just the load is always best.
_EXACT = frozenset({features.COMMITMENT, features.RESERVE, features.LARGEST_UNIT})
_BOUNDED = _EXACT | {features.RAMPS, features.NON_CONVEX, features.TRANSITIONS}
_MOST_CELLS = 2**20  # combinations times steps, and combinations times corners of the cost curves
_ASCENT_WORK, _MOST_ASCENT_ROUNDS = 3e7, 300  # cells in all
_ADDED_PER_ROUND = 12  # combinations for each step
_LP_OPTIONS = {"presolve": "off"}  # which takes longer than the simplex method
_OPTIONS = {"presolve": "choose", "mip_heuristic_run_feasibility_jump": False, "mip_allow_restart": False}
# One way for a unit to run: in a configuration, or as a whole (-1) on its convex envelope.
_WAY = table_type(floats="size_mw", ints="unit configuration first_segment end_segment")


class _Ways(NamedTuple):
    """`choices` has, for each unit with a choice, its ways and -1 if it may be off."""

    table: Table
    segments: Table
    choices: list[list[int]]


def suits_combinations(problem: Problem, *, is_bound_enough: bool = False) -> bool:
    is_supported = problem.features <= (_BOUNDED if is_bound_enough else _EXACT)
    is_small = is_supported and len(problem.thermal.free_units) <= 16
    return is_small and bool((ways := _ways(problem.thermal)).choices) and _fits(ways, problem.steps)


def search_combinations(task: Task, most_checks: float) -> None:
    """Solve over the combinations that the relaxation uses, then over all that could beat the answer."""
    if not has_time_to_build(task):
        return
    bus, incumbent, gap = task.evaluator.bus, task.incumbent, task.incumbent.target_gap
    model = _CombinationModel(task, nearest_legal(bus, bus.must_on), None)
    if (values := model.relax()) is None:
        return
    task.offer(task.evaluator.swept(Schedule(bus, nearest_legal(bus, model.on(values)))), "linear relaxation")
    # Reduced costs count from this LP's own bound; the incumbent may hold a higher one from elsewhere.
    floor, reduced_cost = model.bound, model.reduced_costs()
    model.solver.set_whole(True)
    model.add(_least_in_each_step(reduced_cost))
    while incumbent.gap > gap:
        options = {"mip_rel_gap": gap / (1 + gap), **_OPTIONS}
        solution = model.solver.solve(task.context.deadline, options, task.watcher(most_checks))
        incumbent.report(solution.status)
        incumbent.raise_bound(min(solution.bound, floor + reduced_cost[~model.is_added].min(initial=inf)))
        if solution.values is not None:
            task.offer(task.evaluator.swept(Schedule(bus, model.on(solution.values))), "MILP")
        if solution.status != FINISHED or not model.add(floor + reduced_cost < solution.objective):
            return


def bound_by_combinations(task: Task) -> Bools | None:
    """Raise the bound to that of the linear relaxation, and return its rounded commitment. Needs a plan."""
    model = _CombinationModel(task, task.incumbent.best.on, task.incumbent.best.configuration)
    return None if (values := model.relax()) is None else model.on(values)


def bound_without_lp(task: Task, on_value: Floats) -> None:
    """Approach the same bound by subgradient steps, for a horizon on which the LP would take long.

    Each way has a price in each step. The steps choose their combinations and are paid it, and the units
    choose their schedules and pay it. The prices begin at `on_value`, and move until the two agree.
    """
    bus, incumbent, ways = task.evaluator.bus, task.incumbent, _ways(task.problem.thermal)
    open_ways, bits = _combinations(ways)
    cost, unit, takes = (
        _step_costs(task, ways, open_ways, bits),
        ways.table["unit"][open_ways],
        bits.astype(np.float64),
    )
    prices, direction, stride = on_value[unit], np.zeros((len(unit), len(cost))), 1.0
    for _ in range(int(min(_ASCENT_WORK * task.context.effort**0.5 / cost.size, _MOST_ASCENT_ROUNDS))):
        net_cost, on_cost = cost - (takes @ prices).T, np.full(on_value.shape, inf)
        np.minimum.at(on_cost, unit, prices)
        on = cheapest_schedules(bus, on_cost := np.where(on_cost < inf, on_cost, 0.0))
        bound = net_cost.min(axis=1).sum() + on_cost[on].sum() + total_switching_cost(bus, on)
        stride *= 1.0 if bound > incumbent.bound else 0.97
        incumbent.raise_bound(float(bound))
        is_taken = on[unit] & (prices == on_cost[unit])
        shares = is_taken / ((unit[:, None] == unit) @ is_taken.astype(np.float64)).clip(1)
        direction = 0.7 * direction + 0.3 * (shares - takes[net_cost.argmin(axis=1)].T)
        if incumbent.is_done() or not direction.any():
            return
        prices = prices + stride * 0.3 * (incumbent.objective - bound) / (direction**2).sum() * direction


class _CombinationModel:
    """The units' own rules, and rows that tie each step's combinations to them. Tables are by step.

    It begins with the combinations of one legal plan, so that it has a solution.
    """

    def __init__(self, task: Task, on: Bools, configuration: Ints | None) -> None:
        self._task, thermal, steps = task, task.problem.thermal, task.problem.steps
        ways, model = _ways(thermal), Model(steps)
        open_ways, bits = _combinations(ways)
        self._cost, self._on, in_way = _step_costs(task, ways, open_ways, bits), [], []
        for index in range(len(thermal)):
            self._on.append((status := add_status(model, thermal, index)).on)
            is_whole = (ways.table["configuration"][ways.table["unit"] == index] < 0).all()
            in_way += [
                each.on
                for each in ([status] if is_whole else add_configurations(model, thermal, index, status))
            ]
        self.solver, self.bound = Solver(model, task.context.threads), -inf  # of the linear relaxation
        # Row 0 of a step: its combinations add up to one. Then for each open way: they add up to its on.
        columns = np.array([np.full(steps, ABSENT), *(in_way[k].columns for k in open_ways)]).T.ravel()
        sums = np.array([np.ones(steps), *(in_way[k].constant for k in open_ways)]).T.ravel()
        rows = np.flatnonzero(columns != ABSENT)
        matrix = sparse_matrix(-np.ones(len(rows)), rows, columns[rows], (len(sums), model.columns))
        self._rows = self.solver.add_rows(sums, sums, matrix).reshape(steps, -1)
        self._entries: Floats = np.hstack((np.ones((len(bits), 1)), bits), dtype=np.float64)
        self.is_added: Bools = np.zeros(self._cost.shape, np.bool_)
        units, positions = ways.table["unit"][open_ways], ways.table["configuration"][open_ways, None]
        is_taken = on[units] & (
            True if configuration is None else (positions < 0) | (configuration[units] == positions)
        )
        powers = 2 ** np.arange(len(open_ways))
        self.add(_least_in_each_step(self._cost) | (bits @ powers == (powers @ is_taken)[:, None]))

    def relax(self) -> Floats | None:
        """Solve the linear relaxation over all combinations, by column generation, and raise the bound."""
        self.solver.set_whole(False)
        while True:
            solution = self.solver.solve(self._task.context.deadline, _LP_OPTIONS)
            self._task.incumbent.report(solution.status)
            if solution.values is None:
                return None
            reduced_cost = self.reduced_costs()
            is_improving = reduced_cost < -1e-9 * max(1.0, abs(solution.objective))
            if not self.add(_least_in_each_step(reduced_cost) & is_improving):
                self.bound = solution.objective + float(np.minimum(reduced_cost.min(axis=1), 0).sum())
                self._task.incumbent.raise_bound(self.bound)
                return solution.values

    def add(self, is_wanted: Bools) -> int:
        steps, combinations = np.nonzero(is_wanted & ~self.is_added & (self._cost < inf))
        self.is_added[steps, combinations] = True
        column, place = np.nonzero(self._entries[combinations])
        shape = len(steps), self.solver.rows
        entries = sparse_matrix(np.ones(len(column)), column, self._rows[steps[column], place], shape)
        self.solver.add_columns(self._cost[steps, combinations], entries)
        return len(steps)

    def reduced_costs(self) -> Floats:
        """The least by which using each combination would raise the relaxation's cost."""
        return np.asarray(self._cost - self.solver.row_duals()[self._rows] @ self._entries.T)

    def on(self, values: Floats) -> Bools:
        return np.array([on.value(values) > 0.5 for on in self._on])


def _ways(thermal: UnitTables) -> _Ways:
    """With configurations told apart, unless that makes too many combinations."""
    for by_configuration in (True, False):
        rows: list[tuple[float, int, int, int, int]] = []
        curves: list[list[Segment]] = []
        choices = []
        for index, unit in enumerate(thermal.units):
            first, modes = len(rows), thermal.modes_of(index)[0]
            if by_configuration and len(modes) > 1:
                rows += [(size_mw, index, k, 0, 0) for k, size_mw in enumerate(modes["p_max_mw"])]
                curves += thermal.convex_curves_of(index)
            else:
                rows.append((unit["least_size_mw"], index, -1, 0, 0))
                curves.append(curve_of(unit, thermal.segments))
            if thermal.is_open[index].any() or len(rows) > first + 1:
                choices.append([*range(first, len(rows))] + [-1] * (not thermal.must_on[index].all()))
        table = np.array(rows, _WAY)
        if _fits(ways := _Ways(table, segment_table(table, curves), choices), thermal.steps):
            break
    return ways


def _combinations(ways: _Ways) -> tuple[Ints, Bools]:
    """The ways of units that have a choice, and for each combination, which of those it takes."""
    chosen = np.array(list(product(*ways.choices)))
    open_ways = np.unique(chosen[chosen >= 0])
    return open_ways, np.asarray((chosen[:, :, None] == open_ways).any(axis=1))


def _fits(ways: _Ways, steps: int) -> bool:
    return prod(map(len, ways.choices)) * max(steps, 4 * len(ways.segments)) <= _MOST_CELLS


def _least_in_each_step(costs: Floats) -> Bools:
    count = min(_ADDED_PER_ROUND, costs.shape[1]) - 1
    return np.asarray(costs <= np.partition(costs, count, axis=1)[:, count, None])


def _supply_curves(ways: _Ways) -> tuple[Floats, Floats, Floats]:
    """Rising prices between which every output is linear, and each way's output and cost per hour at them.

    Each price stands twice: without and with the flat segments that are exactly at it.
    """
    segments, end_price = ways.segments[:, None], end_prices(ways.segments)[:, None]
    slope, width_mw = segments["slope_per_mwh"], segments["end_mw"] - segments["start_mw"]
    prices = np.repeat(np.unique([slope, end_price]), 2)
    is_full = np.where(np.arange(len(prices)) % 2, prices >= end_price, prices > end_price)
    past_mw = width_mw * np.where(
        is_full, 1.0, np.clip((prices - slope) / np.maximum(end_price - slope, 1e-300), 0, 1)
    )
    firsts = ways.table["first_segment"]
    output_mw = segments["start_mw"][firsts] + np.add.reduceat(past_mw, firsts)
    rise_per_h = past_mw * (slope + segments["curvature"] * past_mw)
    return prices, output_mw, segments["start_per_h"][firsts] + np.add.reduceat(rise_per_h, firsts)


def _step_costs(task: Task, ways: _Ways, open_ways: Ints, bits: Bools) -> Floats:
    """Running cost and penalties, steps by combinations; infinite for those that are not allowed."""
    bus, (prices, way_mw, way_per_h) = task.evaluator.bus, _supply_curves(ways)
    costs, rows = np.empty((len(bus.needs), len(bits))), np.arange(len(bits))
    size_mw, unit = ways.table["size_mw"], ways.table["unit"]
    open_mw, open_per_h = bits @ way_mw[open_ways], bits @ way_per_h[open_ways]
    open_largest_mw, open_units = (bits * size_mw[open_ways]).max(axis=1), np.unique(unit[open_ways])
    runs = bits @ (unit[open_ways, None] == open_units)
    # What must and must not run seldom changes from step to step.
    masks = np.vstack((bus.must_on, bus.must_off))
    is_changed = np.append(True, (masks[:, 1:] != masks[:, :-1]).any(axis=0))
    for t, need in enumerate(bus.needs):
        if is_changed[t]:
            settled = bus.must_on[unit, t] & ~np.isin(unit, open_units)
            curve_mw = np.asfortranarray(open_mw + way_mw[settled].sum(axis=0))
            is_barred = np.where(runs, bus.must_off[open_units, t], bus.must_on[open_units, t]).any(axis=1)
        mw = np.clip(need["net_load_mw"], curve_mw[:, 0], curve_mw[:, -1])
        k = (curve_mw[:, 1:-1] < mw[:, None]).sum(axis=1, dtype=np.int32)
        past_mw, width_mw = (
            mw - curve_mw[rows, k],
            np.maximum(curve_mw[rows, k + 1] - curve_mw[rows, k], 1e-300),
        )
        per_h = open_per_h[rows, k] + way_per_h[settled].sum(axis=0)[k]
        per_h += past_mw * (prices[k] + (prices[k + 1] - prices[k]) * past_mw / width_mw / 2)
        largest_mw = np.maximum(open_largest_mw, size_mw[settled].max(initial=0.0)) * bus.covers_largest_unit
        short_mw = need["reserve_mw"] + largest_mw + mw - curve_mw[:, -1]
        misses_mw = need["net_load_mw"] - mw, mw - need["max_generation_mw"], short_mw
        per_h += task.problem.penalties.cost(
            *(np.where(each > TOLERANCE_MW, each, 0.0) for each in misses_mw)
        )
        costs[t] = np.where(is_barred, inf, per_h * bus.step_h)
    return costs
