"""Iterated local search over the commitment, guided by prices.

A kick forces one unit to change, lets others answer by a descent, and is undone unless the whole is cheaper;
that finds swaps of several units. A schedule's regret is by how much it is worse for its unit, at the prices,
than the best. Kicks of little regret come first, and only the units that would regret a change least answer.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from dispatchers.evaluation.single_bus.descent import (
    SearchState,
    descend,
    differs,
    is_copy,
    move,
    search_state,
    shift_edges,
)
from dispatchers.evaluation.single_bus.supply_curves import SupplyCurves
from dispatchers.evaluation.single_bus.system import SingleBus
from dispatchers.problem.resources.thermal.runs import cheapest_schedule
from sim.arrays import Bools, Floats, Ints
from sim.compiled import compiled, leaf

_KICK_SPACING_H, _KICK_REACH_H = 2.0, 14.0
_ANSWERING = 5  # in each step, of the running units and of the stopped ones; twice that in a later round
_ANSWER_PASSES, _MOST_PASSES = 2, 20
_SITTING_OUT = 0.25  # of the units, in a kick of a later round, so that it can end otherwise than before


class Guide(NamedTuple):
    """Each unit's cost less revenue for running in each step at some prices, and the bound at those."""

    on_value: Floats
    bound: float


class LocalSearch:
    """It changes `on` and `curves` in place, for the `movable` units. `twin` names identical units."""

    def __init__(self, bus: SingleBus, curves: SupplyCurves, on: Bools, movable: Ints, twin: Ints) -> None:
        self._bus, self._curves, self._state = bus, curves, search_state(bus, curves, on, movable, twin)

    @property
    def work(self) -> int:
        return int(self._state.work[0])

    def descend(self, most_work: float) -> None:
        descend(self._bus, self._curves, self._state, self._state.movable, -1, _MOST_PASSES)
        if self._bus.step_h < 1:
            while shift_edges(self._bus, self._curves, self._state) and self.work < most_work:
                pass

    def kick(
        self, on_value: Floats, most_regret: float, most_work: float, rng: np.random.Generator | None
    ) -> bool:
        """One round of kicks; with `rng`, in a shuffled order. Returns whether any was kept.

        The regrets of a plan's units add up to no more than its cost above the bound, which limits a kick's.
        """
        bus, state, spacing = self._bus, self._state, max(1, round(_KICK_SPACING_H / self._bus.step_h))
        steps = state.on.shape[1]
        if (
            self.work + len(state.movable) * steps * (steps // spacing) >= most_work
        ):  # listing would take it all
            return False
        units, rows, regrets, flip_regrets = _list_kicks(bus, state, on_value, spacing)
        order = np.flatnonzero(regrets <= most_regret)
        urgency, is_in = regrets[order], np.ones((1, len(state.on)), np.bool_)
        if rng is not None and len(order):
            urgency = (urgency + 0.1 * urgency.max()) * rng.exponential(size=len(order))
            is_in = rng.random((min(len(order), 256), len(state.on))) > _SITTING_OUT
        order = order[np.argsort(urgency, kind="stable")]
        count = _ANSWERING if rng is None else 2 * _ANSWERING
        may_answer = np.repeat(_least_regretful(flip_regrets, state.on[:, ::spacing], count), spacing, axis=1)
        kicks = _Kicks(units[order], rows[order], may_answer, is_in)
        return _try_kicks(bus, self._curves, state, kicks, float(most_work))


class _Kicks(NamedTuple):
    """Each has a unit and its schedule. The rows of `is_in` are taken in turn: the units that take part."""

    units: Ints
    rows: Bools
    may_answer: Bools  # units by steps
    is_in: Bools


def _least_regretful(flip_regrets: Floats, on: Bools, count: int) -> Bools:
    found = np.zeros(on.shape, np.bool_)
    for side in (on, ~on):
        regrets = np.where(side, flip_regrets, inf)
        found |= (regrets <= np.sort(regrets, axis=0)[:count][-1]) & (regrets < inf)
    return found


@leaf
def _force_flip(
    bus: SingleBus,
    i: int,
    on: Bools,
    step: int,
    reach: int,
    is_whole_run: bool,
    must_on: Bools,
    must_off: Bools,
) -> None:
    """Write the masks under which a unit differs at a step, or all through its run, and only near there."""
    first = last = step
    while is_whole_run and first > 0 and on[first - 1] == on[step]:
        first -= 1
    while is_whole_run and last + 1 < len(on) and on[last + 1] == on[step]:
        last += 1
    for t in range(len(on)):
        is_set = (first <= t <= last or not first - reach <= t <= last + reach) and not (
            bus.must_on[i, t] or bus.must_off[i, t]
        )
        is_on = on[t] != (first <= t <= last)
        must_on[t], must_off[t] = (
            bus.must_on[i, t] or (is_set and is_on),
            bus.must_off[i, t] or (is_set and not is_on),
        )


@compiled
def _list_kicks(
    bus: SingleBus, state: SearchState, on_value: Floats, spacing: int
) -> tuple[Ints, Bools, Floats, Floats]:
    """For units and steps in turn: the best schedule that differs in that step, or in all of its run or stop.

    Returns the distinct ones' units, schedules and regrets, and the regret of each unit's flip at each step.
    """
    steps, plant, tiers, step_h = state.on.shape[1], bus.units, bus.tiers, bus.step_h
    reach, flips = max(1, round(_KICK_REACH_H / step_h)), (steps - 1) // spacing + 1
    room, count, flip_regrets = 2 * len(state.movable) * flips, 0, np.full((len(state.on), flips), inf)
    units, rows, regrets = np.empty(room, np.int64), np.empty((room, steps), np.bool_), np.empty(room)
    must_on, must_off = np.empty(steps, np.bool_), np.empty(steps, np.bool_)
    for i in state.movable:
        if is_copy(state, i, -1):
            continue
        on, first = state.on[i], count
        least, _ = cheapest_schedule(plant, tiers, step_h, i, bus.must_on[i], bus.must_off[i], on_value[i])
        for flipped in range(0, steps, spacing):
            is_first_of_run = flipped == 0 or on[flipped] != on[flipped - spacing]
            for is_whole_run in range(
                0 if bus.must_on[i, flipped] or bus.must_off[i, flipped] else 1 + is_first_of_run
            ):
                _force_flip(bus, i, on, flipped, reach, is_whole_run > 0, must_on, must_off)
                value, row = cheapest_schedule(plant, tiers, step_h, i, must_on, must_off, on_value[i])
                state.work[0] += 2 * steps
                flip_regrets[i, flipped // spacing] = min(flip_regrets[i, flipped // spacing], value - least)
                is_new = value < inf
                for k in range(first, count):
                    is_new = is_new and differs(row, rows[k])
                if is_new:
                    units[count], regrets[count] = i, value - least
                    for t in range(steps):
                        rows[count, t] = row[t]
                    count += 1
    return units[:count], rows[:count], regrets[:count], flip_regrets


@leaf
def _list_answering(state: SearchState, kicks: _Kicks, k: int, answering: Ints) -> int:
    """Write the units that may answer in any step that a kick changes. Returns how many."""
    count, kicked, may_answer = 0, kicks.units[k], kicks.may_answer
    for i in state.movable:
        for t in range(state.on.shape[1] if kicks.is_in[k % len(kicks.is_in), i] else 0):
            if kicks.rows[k, t] != state.on[kicked, t] and (may_answer[i, t] or may_answer[state.twin[i], t]):
                answering[count], count = i, count + 1
                break
    return count


@compiled
def _try_kicks(
    bus: SingleBus, curves: SupplyCurves, state: SearchState, kicks: _Kicks, most_work: float
) -> bool:
    has_gained, answering = False, state.movable.copy()
    nobody, answer_passes, most_passes = np.int64(-1), np.int64(_ANSWER_PASSES), np.int64(_MOST_PASSES)
    for k in range(len(kicks.units)):
        if state.work[0] >= most_work:
            break
        before, kicked, count = state.on.copy(), kicks.units[k], _list_answering(state, kicks, k, answering)
        change = move(bus, curves, state, kicked, kicks.rows[k], -inf)
        if change + descend(bus, curves, state, answering[:count], kicked, answer_passes) < -state.least_gain:
            descend(bus, curves, state, state.movable, nobody, most_passes)
            has_gained = True
            continue
        for i in state.movable:
            if differs(before[i], state.on[i]):
                move(bus, curves, state, i, before[i], -inf)
    return has_gained
