"""Coordinate descent over the commitment: one unit after another takes its best schedule against the rest.

Costs are those of the steps' supply curves. Work is counted, not timed, so that a run repeats.
"""

from math import inf
from typing import Any, NamedTuple

import numpy as np

from dispatchers.evaluation.single_bus.supply_curves import (
    SupplyCurves,
    cost_of_change,
    fill_option_costs,
    penalties_saved,
    set_ranges,
)
from dispatchers.evaluation.single_bus.system import SingleBus
from dispatchers.problem.resources.thermal.reach import RANGE, fill_ranges
from dispatchers.problem.resources.thermal.runs import (
    FIRST,
    LAST,
    MIDDLE,
    best_runs,
    cheapest_schedule,
    switching_cost,
)
from sim.arrays import Bools, Floats, Ints, Table
from sim.compiled import compiled, leaf

_STEP_WORK = 3  # pricing a step, against one step of a unit's dynamic programme


class SearchState(NamedTuple):
    """Tables are by unit. `step_cost` is for each kind of step in `options`, as of the versions `seen`.

    Only the `movable` units change. `twin` names the last identical unit before each, or else itself.
    """

    on: Bools
    movable: Ints
    twin: Ints
    options: Table
    step_cost: Floats
    seen: Ints
    least_gain: float
    work: Ints  # one number


def search_state(bus: SingleBus, curves: SupplyCurves, on: Bools, movable: Ints, twin: Ints) -> SearchState:
    units, options, kinds = bus.units[:, None], np.zeros((len(on), 4), RANGE), np.arange(4)
    top_mw = np.where(kinds & FIRST, units["start_cap_mw"], units["p_max_mw"])
    options["cap_mw"] = np.minimum(top_mw, np.where(kinds & LAST, units["stop_cap_mw"], inf))
    options["ceiling_mw"] = np.minimum(top_mw, np.where(kinds & LAST, units["shutdown_limit_mw"], inf))
    options["floor_mw"], options["size_mw"], options["on"] = units["p_min_mw"], units["p_max_mw"], True
    options["first_segment"], options["end_segment"] = units["first_segment"], units["end_segment"]
    least_gain = 1e-8 * float(np.abs(curves.steps["per_h"]).sum()) * bus.step_h + 1e-9
    tables = np.empty((len(on), 4, on.shape[1])), np.zeros(on.shape, np.int64)
    return SearchState(on, movable, twin, options, *tables, least_gain, np.zeros(1, np.int64))


@compiled
def move(
    bus: SingleBus, curves: SupplyCurves, state: SearchState, index: Any, row: Bools, gain_needed: float
) -> float:
    """Returns what a new schedule for one unit would add to the cost, and takes it if it gains enough."""
    unit, tiers, ranges = bus.units[index], bus.tiers[index], np.empty(len(row), RANGE)
    fill_ranges(unit, row, ranges)
    change = cost_of_change(bus, curves, index, ranges)
    change += switching_cost(unit, tiers, bus.step_h, row) - switching_cost(
        unit, tiers, bus.step_h, state.on[index]
    )
    state.work[0] += 2 * len(row)
    if -change > gain_needed:
        set_ranges(bus, curves, index, ranges)
        for t in range(len(row)):
            state.work[0] += 2 * _STEP_WORK * (state.on[index, t] != row[t])
            state.on[index, t] = row[t]
    return change


@leaf
def differs(row: Bools, other: Bools) -> bool:
    for t in range(len(row)):  # noqa: SIM110 (numba has no generators)
        if row[t] != other[t]:
            return True
    return False


@leaf
def is_copy(state: SearchState, index: int, held: int) -> bool:
    """Whether an identical unit runs the same, so that the search may leave this one out."""
    twin = state.twin[index]
    return bool(twin != index and twin != held and not differs(state.on[index], state.on[twin]))


@leaf
def _is_plainly_best(unit: Table, tiers: Table, on: Bools, step_cost: Floats) -> bool:
    """Whether a unit that never starts or stops could gain nothing, which saves its dynamic programme."""
    gain = 0.0
    for t in range(len(on)):
        if on[t] != on[0]:
            return False
        gain += max(0.0, step_cost[MIDDLE, t] if on[t] else -step_cost[MIDDLE, t])
    if unit.is_free or unit.was_on != on[0]:
        return unit.is_free and gain <= 0
    return bool(gain <= (0.0 if on[0] else min(tiers[0].cost, tiers[unit.tier_count - 1].cost)))


@compiled
def _propose(bus: SingleBus, curves: SupplyCurves, state: SearchState, i: Any, row: Bools) -> float:
    """Write a unit's best schedule against the rest, and return its rank: infinite unless it gains.

    Those that save penalties are ranked by their cost for each unit saved, as in a greedy knapsack, so that
    several small units can stand in for a large one. Plain gains come before them, the largest first.
    """
    unit, step_cost, steps = bus.units[i], state.step_cost[i], len(row)
    priced = fill_option_costs(bus, curves, i, state.options[i], state.seen[i], step_cost)
    state.work[0] += _STEP_WORK * priced + steps
    if _is_plainly_best(unit, bus.tiers[i], state.on[i], step_cost):
        return inf
    none, no_costs = np.empty(0, np.int64), np.empty((0, 0))
    best_runs(unit, bus.tiers[i], bus.step_h, bus.must_on[i], bus.must_off[i], step_cost, none, no_costs, row)
    change = move(bus, curves, state, i, row, inf) if differs(row, state.on[i]) else 0.0
    if change >= -state.least_gain:
        return inf
    ranges = np.empty(steps, RANGE)
    fill_ranges(unit, row, ranges)
    saved = penalties_saved(bus, curves, i, ranges)
    return (change + saved) / saved if saved > state.least_gain else change


@compiled
def descend(
    bus: SingleBus, curves: SupplyCurves, state: SearchState, units: Ints, held: Any, passes: Any
) -> float:
    """Change some units, but not `held`, until none gains or the passes are over. Returns the change in cost.

    A pass ranks them all. Then only the first is ranked again before it moves, as one move seldom raises
    another's rank.
    """
    total, ranks, row = 0.0, np.empty(len(state.on)), np.empty(state.on.shape[1], np.bool_)
    for i in range(len(ranks)):
        ranks[i] = inf
    for _ in range(passes):
        for i in units:
            if i != held and not is_copy(state, i, held):
                ranks[i] = _propose(bus, curves, state, i, row)
        first = _least(ranks)
        if ranks[first] == inf:
            break
        while ranks[first] < inf:
            rank = ranks[first] = _propose(bus, curves, state, first, row)
            if rank < inf and _least(ranks) == first:
                total, ranks[first] = total + move(bus, curves, state, first, row, -inf), inf
                for i in state.movable:
                    if state.twin[i] == first and i != first and i != held:
                        ranks[i] = min(ranks[i], rank)
            first = _least(ranks)
    return total


@leaf
def _least(values: Floats) -> int:
    least = 0
    for k in range(len(values)):
        if values[k] < values[least]:
            least = k
    return least


@compiled
def shift_edges(bus: SingleBus, curves: SupplyCurves, state: SearchState) -> bool:
    """Move each start and stop by a few steps. Unlike the descent, this sees a ramp that takes several."""
    steps, has_gained = state.on.shape[1], False
    row, barred, nothing = np.empty(steps, np.bool_), np.empty(steps, np.bool_), np.zeros(steps)
    for i in state.movable:
        on = state.on[i]
        for edge in range(1, steps):
            for shift in (-4, 4, -1, 1):
                if on[edge] == on[edge - 1]:
                    break
                for t in range(steps):
                    is_wished = (
                        on[edge - 1]
                        if edge <= t < edge + shift
                        else on[edge]
                        if edge + shift <= t < edge
                        else on[t]
                    )
                    row[t] = (is_wished or bus.must_on[i, t]) and not bus.must_off[i, t]
                    barred[t] = not row[t]
                if cheapest_schedule(bus.units, bus.tiers, bus.step_h, i, row, barred, nothing)[0] < inf:
                    has_gained |= move(bus, curves, state, i, row, state.least_gain) < -state.least_gain
    return has_gained
