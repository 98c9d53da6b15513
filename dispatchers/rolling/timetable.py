"""When a run's plans are made, how far they look, and how long each may take."""

from math import ceil, inf
from time import monotonic

import numpy as np

from dispatchers.rolling.options import PlanningOptions
from dispatchers.rolling.plan import Plan
from dispatchers.solvers.task import is_small
from sim.arrays import Bools
from sim.fleet import NEVER, steps_for, tables_of
from sim.observation import Observation

_HORIZON_H, _REPLAN_H = 48.0, 24.0
_WEIGHTY_START = 0.01  # of a small fleet's objective; in a large one, another unit can take its place
_CALM_H = 1.0  # after a plan, forecast misses bring no other for this long


class Timetable:
    """`began` is when the run's time limit started to count, on `time.monotonic`."""

    def __init__(self, obs: Observation, options: PlanningOptions, began: float) -> None:
        self._slowest_start_steps = int(tables_of(obs.fleet)[0]["start_steps"].max())
        replan_h = options.replan_h or min(_REPLAN_H, (options.horizon_h or inf) / 2)
        self._replan_steps = max(1, steps_for(replan_h, obs.step_h))
        self.horizon_steps = max(1, steps_for(options.horizon_h or max(_HORIZON_H, 2 * replan_h), obs.step_h))
        if options.horizon_h is None:
            self.horizon_steps = max(self.horizon_steps, self._replan_steps + self._slowest_start_steps)
        self._replan_steps = min(self._replan_steps, self.horizon_steps)
        self._replans_to_the_end = options.replan_h is not None
        self._deadline = began + (options.time_limit_s or inf)
        self.next_plan_step = self.calm_until_step = 0

    def warnings(self, obs: Observation) -> list[str]:
        overlap_steps = self.horizon_steps - self._replan_steps
        if self.horizon_steps >= obs.steps_left or overlap_steps >= self._slowest_start_steps:
            return []
        return [
            f"A start takes up to {self._slowest_start_steps * obs.step_h:g} h, but each plan looks only "
            f"{overlap_steps * obs.step_h:g} h past the next, so starts may come late; lengthen the horizon."
        ]

    def longer_horizon_for(self, obs: Observation, plan: Plan) -> int:
        """The steps to plan over instead, if a start or stop soon to be ordered binds beyond the plan.

        A stop binds until the unit could be back at full output, and a start until it could be off again.
        """
        units, on, steps = plan.problem.thermal.units, plan.schedule.on, plan.problem.steps
        was_on = np.column_stack((np.where(units["is_free"], on[:, 0], units["was_on"]), on[:, :-1]))
        rise_steps = np.ceil((units["p_max_mw"] - units["start_cap_mw"]) / units["ramp_up_mw"])
        binding_steps = np.where(
            on, units["min_up_steps"][:, None], (units["min_down_steps"] + rise_steps)[:, None]
        )
        order_step = np.arange(steps) - on * units["start_steps"][:, None]
        is_ordered = (on != was_on) & (order_step < self._replan_steps) & plan.problem.thermal.is_open
        if steps >= obs.steps_left:
            return 0
        longer = (
            steps + self._replan_steps if is_small(plan.problem) and _hides_a_restart(plan, is_ordered) else 0
        )
        if (np.arange(steps) + binding_steps)[is_ordered].max(initial=0) > steps:
            longest = (binding_steps + on * units["start_steps"][:, None])[is_ordered].max()
            longer = max(longer, self._replan_steps + longest)
        return int(min(longer, obs.steps_left))

    def deadline_for(self, obs: Observation) -> float:
        """An equal share of the time that is left, for each plan still to come."""
        covered_steps = self._replan_steps if self._replans_to_the_end else self.horizon_steps
        later_plans = ceil(max(0, obs.steps_left - covered_steps) / self._replan_steps)
        now = monotonic()
        return now + (self._deadline - now) / (1 + later_plans)

    def mark_plan(self, obs: Observation) -> None:
        """A plan made out of turn does not move the next scheduled one."""
        self.calm_until_step = obs.step + steps_for(_CALM_H, obs.step_h)
        if self.horizon_steps >= obs.steps_left and not self._replans_to_the_end:
            self.next_plan_step = NEVER
        elif obs.step >= self.next_plan_step:
            self.next_plan_step = obs.step + self._replan_steps


def _hides_a_restart(plan: Plan, is_ordered: Bools) -> bool:
    """Whether a stop lasts to the plan's end, and so escapes a start that could outweigh its saving."""
    on, thermal = plan.schedule.on, plan.problem.thermal
    is_off_for_good = ~np.logical_or.accumulate(on[:, ::-1], axis=1)[:, ::-1]
    start_cost = thermal.tiers["cost"].max(axis=1)[(is_ordered & is_off_for_good).any(axis=1)]
    return bool(start_cost.max(initial=0.0) > _WEIGHTY_START * abs(plan.schedule.objective))
