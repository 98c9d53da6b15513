"""The rolling loop that every built-in dispatcher shares: plan, follow, and plan again."""

from dataclasses import replace
from math import ceil, inf
from time import monotonic

import numpy as np

from dispatchers.commitment.method import Commitment, CommitmentMethod, Context
from dispatchers.economic.step import EconomicMethod
from dispatchers.following import follow_with
from dispatchers.logbook import Logbook
from dispatchers.options import PlanningOptions
from dispatchers.plan import DRIFTED, ON_PLAN, Plan
from dispatchers.planning_fleet import PlanningFleet, planning_fleet
from dispatchers.problem import Problem, coarsened, problem_at
from dispatchers.repair import repaired
from dispatchers.schedule import Schedule, nearest_legal
from sim.arrays import Bools
from sim.decision import Decision
from sim.fleet import NEVER, Fleet, steps_for
from sim.observation import Observation, states_of
from sim.record import Findings

_HORIZON_H, _REPLAN_H = 48.0, 24.0
_STEPS_COMMITTED_SINGLY = 48  # a sub-hourly horizon of more steps is committed by the hour
_LOSS_ROUNDS = 3


class Planner:
    """A commitment method and an economic method, as a policy. It starts afresh at each run's first step.

    Without an economic method, the plan's own outputs are used while they hold, and `exact` otherwise.
    """

    def __init__(
        self,
        name: str,
        commitment: CommitmentMethod,
        economic: EconomicMethod | None,
        options: PlanningOptions,
    ) -> None:
        self.name = name
        self._commitment, self._economic, self._options = commitment, economic, options
        self._own_reserve = options.own_reserve()
        self._logbook = Logbook(commitment, economic, options)
        self._run: _Run | None = None
        self.clock_began: float | None = (
            None  # when the next run's time limit begins, if before its first step
        )

    def __repr__(self) -> str:
        return f"dispatcher({self.name!r})"

    def __reduce__(self) -> tuple[type["Planner"], tuple[object, ...]]:
        return Planner, (self.name, self._commitment, self._economic, self._options)

    def findings(self) -> Findings:
        return self._logbook.findings()

    def decide(self, obs: Observation) -> Decision:
        if obs.step == 0 or self._run is None:
            self._logbook = Logbook(self._commitment, self._economic, self._options)
            self._run, self.clock_began = _Run(obs, self._options, self.clock_began or monotonic()), None
        run, own, note = self._run, self._own_reserve, ""
        reserve_mw = obs.reserve_required_mw if own is None else own.mw + own.share_of_load * obs.load_mw
        plan, departure = run.plan, ON_PLAN
        if plan is None or obs.step >= run.next_plan_step:
            reason = "scheduled"
        else:
            departure = plan.departure(obs)
            reason = self._why_plan_again(obs, plan, departure)
        if plan is None or reason:
            plan, note = self._plan(obs, reason)
            departure = ON_PLAN
        t = obs.step - plan.first_step
        has_own_outputs = plan.output_mw is not None and self._economic is None
        if has_own_outputs and departure == ON_PLAN and plan.foresaw(obs, reserve_mw):
            assert plan.output_mw is not None
            configuration = None if plan.configuration is None else plan.configuration[t]
            decision = Decision(plan.orders[t], plan.output_mw[t], configuration=configuration, note=note)
        else:
            decision = self._redispatch(obs, plan, reserve_mw, note)
        run.last_obs, run.last_reserve_mw = obs, reserve_mw
        return decision

    def _why_plan_again(self, obs: Observation, plan: Plan, departure: int) -> str:
        if obs.fleet is not plan.fleet:
            return "limits or fuel prices changed"
        if departure not in (ON_PLAN, DRIFTED):
            return (
                f"{obs.fleet.names[departure]} is {'out' if obs.is_out[departure] else obs.status[departure]}"
            )
        assert self._run is not None
        miss_mw = plan.miss_mw(obs)
        if (
            abs(miss_mw) > self._options.replan_miss * obs.load_mw + 1e-6
            and obs.step >= self._run.calm_until_step
        ):
            return f"forecast miss of {miss_mw:+.1f} MW"
        return ""

    def _redispatch(self, obs: Observation, plan: Plan, reserve_mw: float, note: str) -> Decision:
        low_mw, high_mw, output_mw, is_worse = plan.redispatch(obs, reserve_mw)
        if is_worse and plan.first_step < obs.step and self._commitment.name != "all-on":
            miss_mw, plan = plan.miss_mw(obs), self._amend(obs, plan)
            note = f"forecast miss of {miss_mw:+.1f} MW: plan amended"
            low_mw, high_mw, output_mw, _ = plan.redispatch(obs, reserve_mw)
        orders = plan.orders[obs.step - plan.first_step]
        if self._economic is None and plan.schedule.problem.is_plain:
            return Decision(orders, output_mw, note=note)
        from dispatchers.economic.exact import Exact

        method = self._economic or Exact()
        output_mw, configuration, answer = follow_with(method, obs, plan, low_mw, high_mw, reserve_mw)
        self._logbook.add_dispatch(obs.step, method.name, answer.history)
        return Decision(orders, output_mw, configuration=configuration, note=note)

    def _plan(self, obs: Observation, reason: str) -> tuple[Plan, str]:
        run = self._run
        assert run is not None
        problem = self._problem(obs, run.horizon_steps)
        factor = self._commitment_factor(problem)
        previous = (
            None if run.plan is None else run.plan.schedule.on[:, obs.step - run.plan.first_step :: factor]
        )
        context = Context(obs.rng, self._options.gap, run.deadline_for(obs), self._options.threads, previous)
        if factor == 1:
            commitment = self._commitment.commit(problem, context)
            schedule = commitment.schedule or Schedule(problem, commitment.on)
        else:
            coarse = coarsened(problem, run.view(obs.fleet, factor), factor)
            commitment = _at_every_step(self._commitment.commit(coarse, context), factor, problem.steps)
            schedule = repaired(problem, nearest_legal(problem, commitment.on))
        if problem.b_coefficients is not None and commitment.output_mw is None:
            schedule = self._with_losses_covered(schedule)
        run.begin(Plan(obs, schedule, commitment), obs, is_scheduled=reason == "scheduled")
        assert run.plan is not None
        is_whole_run = obs.step == 0 and problem.steps == obs.steps_left and self._own_reserve is None
        return run.plan, self._logbook.add_plan(obs, reason, problem, commitment, is_whole_run)

    def _amend(self, obs: Observation, plan: Plan) -> Plan:
        """Keep the commitment, and call or release whichever units the latest forecast needs."""
        assert self._run is not None
        t = obs.step - plan.first_step
        problem = self._problem(obs, plan.end_step - obs.step)
        on = nearest_legal(problem, plan.schedule.on[:, t:])
        schedule = repaired(problem, on, by_list=self._commitment.name == "priority-list")
        self._run.plan = Plan(obs, schedule)
        return self._run.plan

    def _with_losses_covered(self, schedule: Schedule) -> Schedule:
        for _ in range(_LOSS_ROUNDS):
            problem = schedule.problem.with_losses_at(schedule.output_mw)
            is_all_on = self._commitment.name == "all-on"
            schedule = Schedule(problem, schedule.on) if is_all_on else repaired(problem, schedule.on)
        return schedule

    def _problem(self, obs: Observation, steps: int) -> Problem:
        run = self._run
        assert run is not None
        problem = problem_at(obs, run.view(obs.fleet), steps, self._own_reserve)
        if run.last_obs is not None and run.plan is not None:
            held = _held_for_reserve(problem, obs, run.last_obs, run.last_reserve_mw, run.plan)
            problem.must_on[held, 0] = True
        return problem

    def _commitment_factor(self, problem: Problem) -> int:
        """How many steps are committed as one."""
        commit_step_h = self._options.commit_step_h
        if commit_step_h is None:
            is_long = self._commitment.may_commit_hourly and problem.steps > _STEPS_COMMITTED_SINGLY
            commit_step_h = 1.0 if is_long else 0.0
        return max(1, int(min(commit_step_h / problem.step_h + 1e-9, problem.steps)))


class _Run:
    """What a planner remembers between the steps of one run."""

    def __init__(self, obs: Observation, options: PlanningOptions, began: float) -> None:
        horizon_h = options.horizon_h or max(_HORIZON_H, 2 * (options.replan_h or 0))
        self.horizon_steps = max(1, steps_for(horizon_h, obs.step_h))
        self._replan_steps = min(
            self.horizon_steps, max(1, steps_for(options.replan_h or _REPLAN_H, obs.step_h))
        )
        self._replans_to_the_end = options.replan_h is not None
        self._deadline = began + (options.time_limit_s or inf)
        self._views: dict[int, tuple[Fleet, PlanningFleet]] = {}
        self.plan: Plan | None = None
        self.next_plan_step = self.calm_until_step = 0
        self.last_obs: Observation | None = None
        self.last_reserve_mw = 0.0

    def view(self, fleet: Fleet, factor: int = 1) -> PlanningFleet:
        """The planning tables of the present fleet, at `factor` times the step."""
        if factor not in self._views or self._views[factor][0] is not fleet:
            scaled = (
                fleet if factor == 1 else Fleet(fleet.units, factor * fleet.step_h, fleet.response_time_h)
            )
            self._views[factor] = fleet, planning_fleet(scaled)
        return self._views[factor][1]

    def deadline_for(self, obs: Observation) -> float:
        """An equal share of the time that is left, for each plan still to come."""
        steps_unplanned = obs.steps_left - (
            self._replan_steps if self._replans_to_the_end else self.horizon_steps
        )
        now = monotonic()
        return now + (self._deadline - now) / (1 + ceil(max(0, steps_unplanned) / self._replan_steps))

    def begin(self, plan: Plan, obs: Observation, is_scheduled: bool) -> None:
        self.plan, self.calm_until_step = plan, obs.step + steps_for(1.0, obs.step_h)
        if plan.end_step >= obs.step + obs.steps_left and not self._replans_to_the_end:
            self.next_plan_step = NEVER
        elif is_scheduled:
            self.next_plan_step = obs.step + self._replan_steps


def _at_every_step(commitment: Commitment, factor: int, steps: int) -> Commitment:
    """A commitment made for long steps, on the short ones. Its outputs and its bound do not carry over."""
    configuration = commitment.configuration
    return replace(
        commitment,
        on=np.ascontiguousarray(np.repeat(commitment.on, factor, axis=1)[:, :steps]),
        configuration=None if configuration is None else np.repeat(configuration, factor, axis=1)[:, :steps],
        schedule=None,
        output_mw=None,
        objective=None,
        lower_bound=None,
        remark=", ".join(filter(None, (f"committed {factor} steps at a time", commitment.remark))),
    )


def _held_for_reserve(
    problem: Problem, obs: Observation, last_obs: Observation, last_reserve_mw: float, last_plan: Plan
) -> Bools:
    """The units that must not stop now, because that would take away reserve that the last step relied on.

    A unit gives less reserve in its last step, so a new plan's first stops reach back into the past.
    """
    units, held = problem.units, np.zeros(len(problem.units), np.bool_)
    matters = obs.can_stop & (units["shutdown_limit_mw"] < units["p_max_mw"])
    if not (matters.any() and (last_reserve_mw > 0 or problem.covers_largest_unit)):
        return held
    before, output_mw = states_of(last_obs), obs.last_output_mw
    ran = last_plan.on[last_obs.step - last_plan.first_step]
    size_mw = np.array(
        [
            unit.configurations[max(k, 0)].p_max_mw
            for unit, k in zip(obs.fleet.units, obs.configuration, strict=True)
        ]
    )
    reach_mw = np.where(before["was_on"], before["last_mw"] + units["reserve_ramp_mw"], units["start_cap_mw"])
    ceiling_mw = np.where(np.isnan(before["last_mw"]), size_mw, np.minimum(size_mw, reach_mw))
    headroom_mw = np.maximum(ceiling_mw - output_mw, 0) * ran
    lost_mw = np.clip(ceiling_mw - units["shutdown_limit_mw"], 0, headroom_mw)
    spare_mw = headroom_mw.sum() - last_reserve_mw - (size_mw * ran).max() * problem.covers_largest_unit
    t = obs.step - last_plan.first_step
    was_to_stop = ~last_plan.on[t] if t < len(last_plan.on) else np.zeros_like(held)
    spare_mw -= lost_mw[matters & was_to_stop].sum()
    candidates = np.flatnonzero(matters & ~was_to_stop & (lost_mw > 0))
    for index in candidates[np.argsort(-obs.fleet.full_load_cost_per_mwh[candidates], kind="stable")]:
        held[index] = lost_mw[index] > spare_mw
        spare_mw -= 0.0 if held[index] else lost_mw[index]
    return held
