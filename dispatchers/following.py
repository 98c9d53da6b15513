"""Chooses outputs and configurations for a step of a plan that does not settle them itself."""

from collections.abc import Sequence

import numpy as np

from dispatchers.economic.step import EconomicMethod, StepDispatch
from dispatchers.plan import Plan
from dispatchers.problem import modes_of
from dispatchers.step_dispatch import dispatch_by, reachable_in_step
from sim.arrays import Floats, Ints
from sim.observation import Observation, Reach
from sim.record import TOLERANCE_MW

_BALANCED_MW = 1e-4


def follow_with(
    method: EconomicMethod, obs: Observation, plan: Plan, low_mw: Floats, high_mw: Floats, reserve_mw: float
) -> tuple[Floats, Ints, StepDispatch]:
    """Dispatch within the plan's configurations and look-ahead bounds, giving them up if the load needs it."""
    t = obs.step - plan.first_step
    running = plan.on[t]
    possible = {i: _fit_for_the_run(obs, plan, i) for i in np.flatnonzero(running).tolist()}
    bounded = {i: _within(reaches, low_mw[i], high_mw[i]) for i, reaches in possible.items()}
    preferred = _keeping_reserve(obs, plan, bounded, reserve_mw)
    if plan.configuration is not None:
        planned = plan.configuration[t]
        preferred = {
            i: [r for r in bounded[i] if r.configuration == planned[i]] or preferred[i] for i in bounded
        }
    tried, best = [], None
    for reaches in (preferred, bounded, possible):
        if reaches in tried:
            continue
        tried.append(reaches)
        found = dispatch_by(method, obs, running, reaches.__getitem__)
        imbalance_mw = _imbalance_mw(obs, found[0])
        if best is None or imbalance_mw < best[0] - _BALANCED_MW:
            best = imbalance_mw, found
        if imbalance_mw <= _BALANCED_MW:
            break
    assert best is not None
    return best[1]


def _imbalance_mw(obs: Observation, output_mw: Floats) -> float:
    loss_mw = 0.0 if obs.b_coefficients is None else float(obs.b_coefficients.loss_mw(output_mw))
    left_mw = obs.load_mw + obs.losses_mw + loss_mw - float(output_mw.sum())
    return max(0.0, left_mw - obs.renewable_max_mw, obs.renewable_min_mw - left_mw)


def _fit_for_the_run(obs: Observation, plan: Plan, index: int) -> list[Reach]:
    """The reachable configurations, narrowed so that the unit can stop when the plan says."""
    reaches = list(reachable_in_step(obs, index))
    later = plan.schedule.on[index, obs.step - plan.first_step :]
    if later.all():
        return reaches
    steps_left, modes = int(later.argmin()), modes_of(plan.schedule.problem, index)[0]
    ramp_mw = plan.schedule.problem.units["ramp_down_mw"][index] * (steps_left - 1) if steps_left > 1 else 0.0
    fit = [
        reach._replace(high_mw=max(reach.low_mw, min(reach.high_mw, cap_mw)))
        for reach in reaches
        if reach.low_mw
        <= (cap_mw := float(modes["stop_cap_mw"][reach.configuration] + ramp_mw)) + TOLERANCE_MW
        and (
            reach.configuration == obs.configuration[index]
            or modes["min_stay_steps"][reach.configuration] <= steps_left
        )
    ]
    lowest = min(reaches, key=lambda reach: reach.low_mw)
    return fit or [lowest._replace(high_mw=lowest.low_mw)]


def _within(reaches: Sequence[Reach], low_mw: float, high_mw: float) -> list[Reach]:
    narrowed = [
        reach._replace(
            low_mw=min(max(reach.low_mw, low_mw), reach.high_mw),
            high_mw=max(min(reach.high_mw, high_mw), reach.low_mw),
        )
        for reach in reaches
        if reach.low_mw <= high_mw + TOLERANCE_MW and low_mw <= reach.high_mw + TOLERANCE_MW
    ]
    return narrowed or list(reaches)


def _keeping_reserve(
    obs: Observation, plan: Plan, reaches: dict[int, list[Reach]], reserve_mw: float
) -> dict[int, list[Reach]]:
    """Leave out configurations so small that the reserve, which the plan counted on, would be short."""
    schedule, t = plan.schedule, obs.step - plan.first_step
    required_mw = reserve_mw + schedule.totals["reserve_mw"][t] - schedule.problem.needs["reserve_mw"][t]
    if required_mw <= 0:
        return reaches
    spare_mw = (
        schedule.outcomes["spare_mw"][t] + schedule.totals["reserve_mw"][t] - required_mw - plan.miss_mw(obs)
    )
    kept = dict(reaches)
    for index, options in reaches.items():
        if len(options) > 1:
            sizes_mw = modes_of(schedule.problem, index)[0]["p_max_mw"]
            lost_mw = {
                r: max(0.0, schedule.ranges["ceiling_mw"][index, t] - sizes_mw[r.configuration])
                for r in options
            }
            allowed_mw = max(spare_mw, min(lost_mw.values())) + TOLERANCE_MW
            kept[index] = [reach for reach in options if lost_mw[reach] <= allowed_mw]
            spare_mw -= max(lost_mw[reach] for reach in kept[index])
    return kept
