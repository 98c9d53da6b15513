"""An exact model for fleets of identical units without ramps: it counts the units of each kind that run.

Counting removes the symmetry that stalls a search among single units. Each start is matched with an earlier
stop, which sets its tier. After Knueven, Ostrowski and Watson, "Exploiting identical generators in unit
commitment", IEEE Transactions on Power Systems 33(4), 2018.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from dispatchers.evaluation.single_bus.schedule import Schedule
from dispatchers.highs.model import Linear, Model, Rows, total
from dispatchers.highs.solver import Solver
from dispatchers.highs.status import FINISHED
from dispatchers.problem import features
from dispatchers.problem.problem import Problem
from dispatchers.problem.resources.thermal.curves import curve_of
from dispatchers.problem.resources.thermal.output_rows import Bend
from dispatchers.problem.resources.thermal.status_rows import add_status, after_first_step, recent
from dispatchers.problem.resources.thermal.subproblem import twin_groups
from dispatchers.problem.resources.thermal.tables import UnitTables
from dispatchers.solvers.task import SMALL_FLEET, Task
from sim.arrays import Bools, Floats

_SUPPORTED = frozenset({features.COMMITMENT, features.RESERVE})
_FIRST_TANGENTS = 6


class _Kind(NamedTuple):
    members: list[int]
    running: Linear
    output_mw: Linear
    bends: list[Bend]


def suits_counting(problem: Problem) -> bool:
    """Matching a start with a stop is right only if a colder start is never cheaper."""
    thermal = problem.thermal
    if not problem.features <= _SUPPORTED or len(twin_groups(thermal)) > min(
        2 * SMALL_FLEET, len(thermal) // 2
    ):
        return False
    return not ((np.diff(thermal.tiers["cost"]) < 0) & (thermal.tiers["after_h"][:, 1:] < np.inf)).any()


def search_counts(
    task: Task, gap: float, most_checks: float, options: Mapping[str, float] | None = None
) -> None:
    thermal, incumbent, bus, model = (
        task.problem.thermal,
        task.incumbent,
        task.evaluator.bus,
        Model(task.problem.steps),
    )
    kinds = [_add_kind(model, thermal, members) for members in twin_groups(thermal)]
    unserved_mw, surplus_mw, short_mw = model.variable(), model.variable(), model.variable()
    for rate, amount_mw in zip(bus.penalties, (unserved_mw, surplus_mw, short_mw), strict=True):
        model.add_cost(rate * bus.step_h * amount_mw)
    asked_mw = (
        model.variable(bus.needs["net_load_mw"], bus.needs["max_generation_mw"]) + surplus_mw - unserved_mw
    )
    capacity_mw = total(
        (bus.units["p_max_mw"][kind.members[0]] * kind.running for kind in kinds), model.steps
    )
    model.rows.zero(total((kind.output_mw for kind in kinds), model.steps) - asked_mw)
    model.rows.at_most_zero(asked_mw + bus.needs["reserve_mw"] - capacity_mw - short_mw)
    solver, seen = Solver(model, task.context.threads), set()
    while not incumbent.is_within(gap):
        best = incumbent.best
        solver.add(_tangents_at(kinds, best.on, best.output_mw))
        columns = np.array([kind.running.columns for kind in kinds])
        counts = np.array([best.on[kind.members].sum(axis=0) for kind in kinds], np.float64)
        solver.start_from(columns[columns >= 0], counts[columns >= 0])
        solution = solver.solve(
            task.context.deadline, {"mip_rel_gap": 0.9 * gap, **(options or {})}, task.watcher(most_checks)
        )
        incumbent.report(solution.status)
        incumbent.raise_bound(solution.bound)
        if solution.values is None or (on := _expanded(task, kinds, solution.values)) is None:
            return
        task.offer(task.evaluator.swept(schedule := Schedule(bus, on)), "MILP of identical units")
        if solution.status != FINISHED or schedule.objective in seen:
            return
        seen.add(schedule.objective)
        solver.add(_tangents_at(kinds, on, schedule.output_mw))


def _add_kind(model: Model, thermal: UnitTables, members: list[int]) -> _Kind:
    first, count, step = members[0], float(len(members)), np.arange(model.steps)
    unit, tiers = thermal.units[first], thermal.tiers[first, : thermal.units["tier_count"][first]]
    is_linked = after_first_step(model, unit["is_free"])
    running = model.variable(count * thermal.must_on[first], count * ~thermal.must_off[first], is_whole=True)
    starts = model.variable(
        high=np.where(is_linked & (step >= unit["first_start_step"]), count, 0.0), is_whole=True
    )
    stops = model.variable(high=np.where(is_linked, count, 0.0), is_whole=True)
    model.rows.zero(
        running - running.before(initial=count * unit["was_on"]) - starts + stops, where=is_linked
    )
    model.rows.at_most_zero(recent(model, starts, unit["min_up_steps"]) - running)
    model.rows.at_most_zero(recent(model, stops, unit["min_down_steps"]) + running - count)
    model.add_cost(float(tiers["cost"][-1]) * starts + float(unit["shutdown_cost"]) * stops)

    saving = tiers["cost"][-1] - tiers["cost"]
    first_saving = saving[
        ((unit["hours_off"] + step * thermal.step_h)[:, None] > tiers["after_h"]).sum(axis=1) - 1
    ]
    first_starts = model.variable(high=count * (first_saving > 0) * (not unit["was_on"]))
    lags = range(unit["min_down_steps"], min(tiers["from_steps"][-1], model.steps))
    restarts = [model.variable(high=np.where(step >= lag, count, 0.0)) for lag in lags]
    model.rows.at_most_zero(total((first_starts, *restarts), model.steps) - starts)
    model.rows.at_most_zero(recent(model, first_starts, model.steps) - count, where=step == step[-1])
    model.rows.at_most_zero(total(map(Linear.before, restarts, (-lag for lag in lags)), model.steps) - stops)
    model.add_cost(-first_saving * first_starts)
    for lag, each in zip(lags, restarts, strict=True):
        model.add_cost(-float(saving[(tiers["from_steps"] <= lag).sum() - 1]) * each)

    curve, bends = curve_of(unit, thermal.segments), []
    output_mw = curve[0].start_mw * running
    model.add_cost(curve[0].start_per_h * thermal.step_h * running)
    for segment in curve:
        past_mw, width_mw = model.variable(), segment.end_mw - segment.start_mw
        model.rows.at_most_zero(past_mw - width_mw * running)
        model.add_cost(segment.slope_per_mwh * thermal.step_h * past_mw)
        output_mw += past_mw
        if segment.curvature > 0:
            bends.append(
                bend := Bend(
                    running, past_mw, model.variable(), segment.curvature, segment.start_mw, thermal.step_h
                )
            )
            model.add_cost(thermal.step_h * bend.per_h)
            for at_mw in np.linspace(0, width_mw, _FIRST_TANGENTS + 1)[1:]:
                bend.add_tangent(model.rows, np.full(model.steps, at_mw))
    return _Kind(members, running, output_mw, bends)


def _tangents_at(kinds: list[_Kind], on: Bools, output_mw: Floats | None) -> Rows:
    rows = Rows()
    for kind in kinds if output_mw is not None else ():
        each_mw = np.asarray(output_mw)[kind.members].sum(axis=0) / on[kind.members].sum(axis=0).clip(1)
        for bend in kind.bends:
            bend.add_tangent(rows, each_mw - bend.start_mw)
    return rows


def _expanded(task: Task, kinds: list[_Kind], values: Floats) -> Bools | None:
    """The cheapest schedules of single units that add up to the counts."""
    thermal, on = task.problem.thermal, np.zeros(task.problem.thermal.must_on.shape, np.bool_)
    for kind in kinds:
        counts, model = kind.running.value(values).round(), Model(thermal.steps)
        if np.isin(counts, (0, len(kind.members))).all():
            on[kind.members] = counts > 0
            continue
        rows = [add_status(model, thermal, index).on for index in kind.members]
        model.rows.zero(total(rows, model.steps) - counts)
        solution = Solver(model).solve(task.context.deadline, {"mip_rel_gap": 0.0})
        task.incumbent.report(solution.status)
        if solution.values is None:
            return None
        on[kind.members] = [row.value(solution.values) > 0.5 for row in rows]
    return on
