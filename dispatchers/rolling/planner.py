"""The rolling loop that every built-in dispatcher shares: plan, follow, and plan again."""

from time import monotonic

from dispatchers.method import OPTIMISERS, Commitment, CommitmentMethod
from dispatchers.problem.problem import Problem
from dispatchers.rolling.following import follow_with
from dispatchers.rolling.held_reserve import PastStep
from dispatchers.rolling.logbook import Logbook
from dispatchers.rolling.lp.following import LpFollower
from dispatchers.rolling.lp.making import LpPlanMaker
from dispatchers.rolling.lp.plan import LpPlan, decision_of
from dispatchers.rolling.options import PlanningOptions
from dispatchers.rolling.plan import DRIFTED, ON_PLAN, Plan
from dispatchers.rolling.plan_making import PlanMaker
from dispatchers.rolling.step_dispatch import shared_again
from dispatchers.rolling.timetable import Timetable
from dispatchers.textbook.economic.common.step import EconomicMethod, refuse_at_once
from sim.decision import Decision
from sim.errors import UnsupportedCase
from sim.model.features import FUEL_LIMITS, RESERVE_PRODUCTS
from sim.observation import Observation, setting_of
from sim.record import TOLERANCE_MW, Findings

_FORECAST_MISS = "forecast miss"


class Planner:
    """A commitment method and an economic method, as a policy. It starts afresh in each run.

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
        self._parts = commitment, economic, options
        self._run: _Run | None = None
        # When the next run's time limit begins to count, if before its first step.
        self.clock_began: float | None = None

    def __repr__(self) -> str:
        return f"dispatcher({self.name!r})"

    def __reduce__(self) -> tuple[type["Planner"], tuple[object, ...]]:
        return Planner, (self.name, *self._parts)

    def findings(self) -> Findings:
        """What it has to say about the latest run."""
        return (self._run.logbook if self._run else Logbook(*self._parts)).findings()

    def decide(self, obs: Observation) -> Decision:
        if self._run is None or self._run.setting is not setting_of(obs):
            self._run, self.clock_began = _Run(*self._parts, obs, self.clock_began or monotonic()), None
        return self._run.decide(obs)


class _Run:
    """A planner's work on one run."""

    def __init__(
        self,
        commitment: CommitmentMethod,
        economic: EconomicMethod | None,
        options: PlanningOptions,
        obs: Observation,
        began: float,
    ) -> None:
        if economic is not None and options.requirements:
            raise UnsupportedCase(
                f"{economic.name} dispatches on one bus, without further requirements; leave it out"
            )
        if economic is not None and (unmet := sorted(obs.features & {FUEL_LIMITS, RESERVE_PRODUCTS})):
            raise UnsupportedCase(
                f"{economic.name} dispatches one step at a time, without {' or '.join(unmet)}; leave it out"
            )
        if economic is not None:
            refuse_at_once(economic, obs)
        self.setting = setting_of(obs)
        self._economic, self._options, self._own_reserve = economic, options, options.own_reserve()
        self._maker, self._timetable = PlanMaker(commitment, options), Timetable(obs, options, began)
        if obs.features or options.requirements:  # the sweep cannot follow these plans
            self._maker = LpPlanMaker(commitment, options, obs)
            self._follower = LpFollower(self._maker, options)
        self.logbook = Logbook(commitment, economic, options, self._timetable.warnings(obs))
        self._sees_what_it_binds = commitment.name in OPTIMISERS and options.horizon_h is None
        self._plan: Plan | None = None
        self._last: PastStep | None = None
        self._latest: PastStep | None = None  # this step's, if it is being decided a second time

    def decide(self, obs: Observation) -> Decision:
        if self._latest is not None and self._latest.obs.step < obs.step:
            self._last = self._latest
        own = self._own_reserve
        reserve_mw = obs.reserve_required_mw if own is None else own.mw + own.share_of_load * obs.load_mw
        plan, is_on_plan, note = self._plan_in_force(obs)
        decision = None
        if isinstance(plan, LpPlan):
            plan, decision = self._followed_by_lp(obs, plan, is_on_plan, note)
        elif is_on_plan and not self._economic:
            decision = plan.own_decision(obs, reserve_mw, note)
        if decision is None:
            plan, decision = self._redispatch(obs, plan, reserve_mw, note)
        self._plan, self._latest = plan, PastStep(obs, reserve_mw, plan)
        return decision

    def _plan_in_force(self, obs: Observation) -> tuple[Plan, bool, str]:
        """The plan to follow, whether the units are where it expects them, and the text of a new one."""
        plan, reason = self._plan, "scheduled"
        if plan is not None and obs.step < self._timetable.next_plan_step:
            departure = plan.departure(obs)
            if not (reason := self._why_plan_again(obs, plan, departure)):
                return plan, departure == ON_PLAN, ""
        problem = self._maker.problem(obs, self._timetable.horizon_steps, self._last)
        plan, commitment = self._new_plan(obs, problem, plan, reason)
        if self._sees_what_it_binds and (steps := self._timetable.longer_horizon_for(obs, plan)):
            problem = self._maker.problem(obs, steps, self._last)
            plan, commitment = self._new_plan(obs, problem, plan, reason)
        self._timetable.mark_plan(obs)
        is_whole_run = (
            obs.step == 0 and problem.steps == obs.steps_left and self._options.plans_the_case_as_it_is
        )
        return plan, True, self.logbook.add_plan(obs, reason, problem, commitment, is_whole_run)

    def _new_plan(
        self, obs: Observation, problem: Problem, old: Plan | None, reason: str
    ) -> tuple[Plan, Commitment]:
        deadline = self._timetable.deadline_for(obs)
        return self._maker.new_plan(obs, problem, old, deadline, is_interim=reason.startswith(_FORECAST_MISS))

    def _why_plan_again(self, obs: Observation, plan: Plan, departure: int) -> str:
        if obs.base_fleet is not plan.fleet:
            return "limits or fuel prices changed"
        if news := plan.news(obs):
            return news
        if departure not in (ON_PLAN, DRIFTED):
            what = "available again" if plan.expects_out(obs, departure) else obs.status[departure]
            return f"{obs.fleet.names[departure]} is {what}"
        miss_mw = plan.miss_mw(obs)
        is_large = abs(miss_mw) > self._options.replan_miss * obs.load_mw + TOLERANCE_MW
        if is_large and obs.step >= self._timetable.calm_until_step:
            return f"{_FORECAST_MISS} of {miss_mw:+.1f} MW"
        return ""

    def _followed_by_lp(
        self, obs: Observation, plan: LpPlan, is_on_plan: bool, note: str
    ) -> tuple[Plan, Decision]:
        step = self._follower.step(obs, plan, is_on_plan, self._last)
        orders = step.plan.orders[obs.step - step.plan.first_step]
        decision = decision_of(step.problem, step.dispatch, step.t, orders, note or step.note)
        if self._economic is not None:
            decision, answer = shared_again(self._economic, obs, decision, step.dispatch, step.t)
            self.logbook.add_dispatch(obs.step, self._economic.name, answer)
        return step.plan, decision

    def _redispatch(
        self, obs: Observation, plan: Plan, reserve_mw: float, note: str
    ) -> tuple[Plan, Decision]:
        step = plan.redispatch(obs, reserve_mw)
        if step.is_worse and plan.first_step < obs.step and self._maker.has_choices:
            miss_mw = plan.miss_mw(obs)
            cause = (
                f"{_FORECAST_MISS} of {miss_mw:+.1f} MW" if abs(miss_mw) >= 0.05 else "a shortfall was near"
            )
            problem = self._maker.problem(obs, plan.end_step - obs.step, self._last)
            plan, note = self._maker.amended(obs, problem, plan), f"{cause}: plan amended"
            step = plan.redispatch(obs, reserve_mw)
        orders = plan.orders[obs.step - plan.first_step]
        if self._economic is None and plan.is_swept_truly:
            return plan, Decision(orders, step.output_mw, note=note)
        method = self._economic or _exact()
        output_mw, configuration, answer = follow_with(method, obs, plan, step, reserve_mw)
        self.logbook.add_dispatch(obs.step, method.name, answer)
        return plan, Decision(orders, output_mw, configuration=configuration, note=note)


def _exact() -> EconomicMethod:
    from dispatchers.textbook.economic.exact import Exact  # most runs never need it

    return Exact()
