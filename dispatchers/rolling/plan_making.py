"""Turns an observation into a plan, by way of a commitment method."""

from dataclasses import replace

import numpy as np

from dispatchers.evaluation.single_bus.configurations import planned_configurations
from dispatchers.evaluation.single_bus.repair import repaired
from dispatchers.evaluation.single_bus.schedule import Schedule, nearest_legal
from dispatchers.evaluation.single_bus.system import single_bus
from dispatchers.method import OPTIMISERS, Commitment, CommitmentMethod, Context, steps_committed_as_one
from dispatchers.problem.problem import Problem, problem_at
from dispatchers.rolling.held_reserve import PastStep, held_for_reserve
from dispatchers.rolling.options import PlanningOptions
from dispatchers.rolling.plan import Plan
from dispatchers.textbook.priority_list import by_priority
from sim.arrays import Ints
from sim.model.losses import BCoefficients
from sim.observation import Observation
from sim.record import TOLERANCE_MW

_LEAST_SHARE = 1 / 6  # of a run's work
_INTERIM_EFFORT = 1 / 6  # forecast misses come often, so the plan for one seldom lasts
_LOSS_ROUNDS = 12
_LOSS_MARGIN = 0.05  # the share of estimated losses held as more reserve, since the true dispatch differs


class PlanMaker:
    def __init__(self, method: CommitmentMethod, options: PlanningOptions) -> None:
        self._method, self._options = method, options
        # all-on has no unit left to call, and leaves the configurations to the economic method.
        self.has_choices = method.name != "all-on"

    def problem(self, obs: Observation, steps: int, last: PastStep | None) -> Problem:
        problem = problem_at(obs, steps, self._options.own_reserve(), self._options.requirements)
        if last is not None and last.obs.step == obs.step - 1:
            problem.thermal.must_on[held_for_reserve(problem, obs, last), 0] = True
        return problem

    def new_plan(
        self, obs: Observation, problem: Problem, old: Plan | None, deadline: float, is_interim: bool
    ) -> tuple[Plan, Commitment]:
        """The plan, and the method's own account of it. One that `is_interim` answers a forecast miss."""
        may_coarsen = self._method.name in OPTIMISERS and self._options.commit_step_h is None
        factor = 1 if may_coarsen else self._steps_committed_as_one(problem)
        previous = None if old is None else old.schedule.on[:, obs.step - old.first_step :: factor]
        context = Context(
            obs.rng,
            self._options.gap,
            deadline,
            self._options.threads,
            previous,
            _effort(obs, problem) * (_INTERIM_EFFORT if is_interim else 1.0),
            may_coarsen,
        )
        if factor == 1:
            commitment = self._method.commit(problem, context)
            schedule = commitment.schedule or Schedule(single_bus(problem), commitment.on)
        else:
            commitment, schedule = self._committed_coarsely(problem, context, factor)
        if commitment.output_mw is not None:
            if problem.losses is not None:
                bus = schedule.bus.with_losses_at(problem.losses.coefficients, commitment.output_mw)
                schedule = Schedule(bus, commitment.on)
            return Plan(obs, problem, schedule, commitment.configuration, commitment.output_mw), commitment
        return self._completed(obs, problem, schedule, commitment.configuration), commitment

    def amended(self, obs: Observation, problem: Problem, old: Plan) -> Plan:
        """Keep the commitment, and call or release whichever units the latest forecast needs."""
        on = nearest_legal(bus := single_bus(problem), old.schedule.on[:, obs.step - old.first_step :])
        return self._completed(obs, problem, repaired(bus, on, by_list=self._method.name == "priority-list"))

    def _committed_coarsely(
        self, problem: Problem, context: Context, factor: int
    ) -> tuple[Commitment, Schedule]:
        coarse, bus = problem.coarsened(factor), single_bus(problem)
        commitment = at_every_step(self._method.commit(coarse, context), factor, problem.steps)
        schedule = repaired(bus, nearest_legal(bus, commitment.on))
        if schedule.is_clean or not self.has_choices:
            return commitment, schedule
        listed = by_priority(bus)
        if listed.objective >= schedule.objective:
            return commitment, schedule
        note = "A plan made in longer steps fell short at the run's own, so a plan by priority list was used."
        return replace(commitment, on=listed.on, configuration=None, notes=(*commitment.notes, note)), listed

    def _completed(
        self, obs: Observation, problem: Problem, schedule: Schedule, wished: Ints | None = None
    ) -> Plan:
        """Settle what a bare commitment leaves open: the network's losses and the configurations."""
        if problem.losses is not None:
            schedule = self._with_losses_covered(problem, schedule, problem.losses.coefficients)
        if not self.has_choices:
            return Plan(obs, problem, schedule)
        configuration, lacking_mw = planned_configurations(problem.thermal, schedule, wished)
        if lacking_mw.any():
            schedule = Schedule(
                schedule.bus, repaired(schedule.bus.with_more_reserve(lacking_mw), schedule.on).on
            )
            configuration, _ = planned_configurations(problem.thermal, schedule, wished)
        return Plan(obs, problem, schedule, configuration)

    def _with_losses_covered(self, problem: Problem, schedule: Schedule, losses: BCoefficients) -> Schedule:
        """Estimate the losses from the dispatch and dispatch again, until the two agree."""
        bare, has_reserve = schedule.bus, problem.reserve.least_and_most_mw(problem.thermal)[1] > 0
        for _ in range(_LOSS_ROUNDS):
            bus, last_mw = (
                bare.with_losses_at(losses, schedule.output_mw),
                schedule.bus.needs["estimated_loss_mw"],
            )
            bus = bus.with_more_reserve(_LOSS_MARGIN * abs(bus.needs["estimated_loss_mw"]) * has_reserve)
            schedule = repaired(bus, schedule.on) if self.has_choices else Schedule(bus, schedule.on)
            if abs(bus.needs["estimated_loss_mw"] - last_mw).max() < TOLERANCE_MW / 10:
                break
        return schedule

    def _steps_committed_as_one(self, problem: Problem) -> int:
        commit_step_h = self._options.commit_step_h
        is_coarsened = commit_step_h is not None or self._method.may_commit_hourly
        return steps_committed_as_one(problem, commit_step_h) if is_coarsened else 1


def _effort(obs: Observation, problem: Problem) -> float:
    """A run's work is shared among its plans, which overlap by half. The first gets twice as much."""
    share = problem.steps / (2 * (obs.step + obs.steps_left) - problem.steps)
    return max(share / (2 if obs.step else 1), _LEAST_SHARE)


def at_every_step(commitment: Commitment, factor: int, steps: int) -> Commitment:
    """A commitment made for long steps, on the short ones. Its outputs and its bound do not carry over."""
    configuration = commitment.configuration
    return replace(
        commitment,
        on=np.ascontiguousarray(np.repeat(commitment.on, factor, axis=1)[:, :steps]),
        configuration=None if configuration is None else np.repeat(configuration, factor, axis=1)[:, :steps],
        schedule=None,
        output_mw=None,
        supply_mw=None,
        objective=None,
        lower_bound=None,
        remark=", ".join(filter(None, (f"committed {factor} steps at a time", commitment.remark))),
    )
