"""Works out who ran, and in which configuration, from a log of outputs alone."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from reports.audit import conditions
from reports.audit.pricing import value_and_slope
from reports.audit.rules import stretches
from reports.audit.schedule import Schedule, Tolerance
from reports.wording import listed
from sim.arrays import Bools, Floats
from sim.case import Case
from sim.record import OFF, OUT, STARTING
from sim.unit import Unit


def infer_schedule(case: Case, logged_mw: Mapping[str, Floats], tolerance: Tolerance) -> Schedule:
    """The reading of a log that is kindest to it. A unit that is not in the log is off throughout."""
    status = np.empty((case.steps, len(case.units)), np.int8)
    output_mw = np.column_stack([logged_mw.get(unit.name, np.zeros(case.steps)) for unit in case.units])
    tolerances_mw = tolerance.of_plants_mw(case)[: len(case.units)]
    for index, unit in enumerate(case.units):
        status[:, index] = _status_of(case, unit, output_mw[:, index], tolerances_mw[index])
    renewable_mw = np.full((case.steps, len(case.renewables)), np.nan)
    for column, plant in enumerate(case.renewables):
        renewable_mw[:, column] = logged_mw.get(plant.name, np.nan)

    notes = [f"On and off are inferred from output, with a metering tolerance of {tolerance}."]
    for names, text in (
        ([u.name for u in case.units if u.name not in logged_mw], "Not in the log, and taken as off: {}."),
        (
            [
                u.name
                for u, low in zip(case.units, (output_mw < -tolerances_mw).any(axis=0), strict=True)
                if low
            ],
            "Negative readings are taken as a stopped unit's own use, and as no output: {}.",
        ),
        (
            [unit.name for unit in case.units if len(unit.configurations) > 1],
            "Configurations are taken as the cheapest that fit the output and the rules: {}.",
        ),
    ):
        notes += [text.format(listed(names))] if names else []
    output_mw = np.where(status >= 0, output_mw.clip(min=0), 0.0)
    return Schedule(status, output_mw, renewable_mw, is_inferred=True, notes=tuple(notes))


def _status_of(case: Case, unit: Unit, mw: Floats, tolerance_mw: float) -> NDArray[np.int8]:
    is_out = conditions.out_by_script(case, unit, case.steps)
    on = mw > min(tolerance_mw, unit.p_min_mw / 2 or np.inf)
    if unit.p_min_mw == 0:
        on = _with_idling(case, unit, on, is_out)
    status = np.where(is_out, OUT, OFF).astype(np.int8)
    start_steps = conditions.whole_steps(unit.start_time_h, case.step_h)
    for first, end in stretches(on):
        continues = first == 0 and (unit.initial_h is None or unit.initial_h > 0)
        status[first:end] = _configurations(unit, mw[first:end], tolerance_mw, case.step_h, continues)
        step = first - 1
        while step >= max(0, first - start_steps) and status[step] == OFF:
            status[step], step = STARTING, step - 1
    return status


def _with_idling(case: Case, unit: Unit, gives_output: Bools, is_out: Bools) -> Bools:
    """A unit with no minimum output can run at 0 MW. It is taken to do so where being off breaks a rule."""
    if unit.must_run and (unit.initial_h is None or unit.initial_h > 0) and not is_out.any():
        return np.ones(len(gives_output), bool)
    on, step_h = gives_output.copy(), case.step_h
    restart_steps = conditions.whole_steps(max(unit.min_down_h, unit.start_time_h), step_h)
    hours_on = np.inf if unit.initial_h is None else max(unit.initial_h, 0.0)
    on_since = 0
    for first, end in stretches(~gives_output):
        if first == 0 and (unit.initial_h or 0) <= 0:
            on_since, hours_on = end, 0.0
            continue
        left_h = np.inf if unit.must_run else unit.min_up_h - hours_on - (first - on_since) * step_h
        stop = min(end, first + conditions.whole_steps(max(left_h, 0.0), step_h))
        if end < len(on) and end - stop < restart_steps:
            stop = end
        if is_out[first:stop].any():
            stop = first + int(is_out[first:stop].argmax())
        on[first:stop] = True
        if stop < end:
            on_since, hours_on = end, 0.0
    return on


def _configurations(unit: Unit, mw: Floats, tolerance_mw: float, step_h: float, continues: bool) -> list[int]:
    """The cheapest path through the configurations for one unbroken run, by dynamic programming."""
    options = unit.configurations
    if len(options) == 1:
        return [0] * len(mw)
    costs = np.array([value_and_slope(each.cost, mw)[0] * step_h for each in options])
    # Any breach outweighs every cost, so that a path within the rules is found if there is one.
    breach = 1 + 2 * (abs(costs).max(axis=0).sum() + len(mw) * max(each.transition_cost for each in options))
    for k, each in enumerate(options):
        outside_mw = np.maximum(each.p_min_mw - mw, mw - each.p_max_mw) - tolerance_mw
        costs[k] += breach * (outside_mw > 0) * (1 + outside_mw / (1 + unit.p_max_mw))
    moves = np.array(
        [
            [
                b.transition_cost
                + breach * (a.next_configurations is not None and b.name not in a.next_configurations)
                for b in options
            ]
            for a in options
        ]
    )
    np.fill_diagonal(moves, np.inf)
    stays = [max(1, conditions.whole_steps(each.min_stay_h, step_h)) for each in options]
    first_stays, entries = [1] * len(options) if continues else stays, np.zeros(len(options))
    if continues and unit.initial_configuration is not None and unit.initial_h is not None:
        initial = [each.name for each in options].index(unit.initial_configuration)
        left = conditions.whole_steps(options[initial].min_stay_h - unit.initial_h, step_h)
        first_stays, entries = [*stays], moves[initial] + breach * (left > 0)
        first_stays[initial], entries[initial] = max(1, left), 0.0
    return _cheapest_path(costs, moves, stays, first_stays, entries)


def _cheapest_path(
    costs: Floats, moves: Floats, stays: list[int], first_stays: list[int], entries: Floats
) -> list[int]:
    """`best[t, k]` is the cost of the first t steps, ending in k and free to leave it."""
    count, steps = costs.shape
    sums = np.hstack((np.zeros((count, 1)), costs.cumsum(axis=1)))
    best = np.full((steps + 1, count), np.inf)
    came_from: dict[tuple[int, int], tuple[int, int]] = {}
    for end in range(1, steps + 1):
        for k in range(count):
            ways = [(best[end - 1, k] + costs[k, end - 1], end - 1, k)]
            if end >= min(first_stays[k], steps):
                ways.append((entries[k] + sums[k, end], 0, k))
            # The last stay may be cut short by the end of the run.
            for first in range(max(1, end - stays[k]), end if end == steps else end - stays[k] + 1):
                arrivals = best[first] + moves[:, k]
                ways.append((arrivals.min() + sums[k, end] - sums[k, first], first, int(arrivals.argmin())))
            best[end, k], first, before = min(ways)
            came_from[end, k] = first, before
    path, end, k = [0] * steps, steps, int(best[steps].argmin())
    while end:
        first, before = came_from[end, k]
        path[first:end] = [k] * (end - first)
        end, k = first, before
    return path
