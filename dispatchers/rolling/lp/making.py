"""Turns an observation into a plan whose outputs are the dispatch LP's."""

from dataclasses import replace

import numpy as np

from dispatchers.evaluation.calling import called_by_price
from dispatchers.evaluation.dispatch import Dispatch
from dispatchers.evaluation.evaluator import Evaluator
from dispatchers.evaluation.single_bus.schedule import Schedule, nearest_legal
from dispatchers.highs.status import FINISHED
from dispatchers.method import Commitment, CommitmentMethod, Context
from dispatchers.problem.features import LINE_LOSSES
from dispatchers.problem.problem import Problem, problem_at
from dispatchers.problem.rules_of_thumb import peak_shaving_mw
from dispatchers.rolling.held_reserve import PastStep
from dispatchers.rolling.lp.guide import Guide
from dispatchers.rolling.lp.plan import LpPlan
from dispatchers.rolling.options import PlanningOptions
from dispatchers.rolling.plan import Plan
from dispatchers.rolling.plan_making import PlanMaker, at_every_step
from sim.arrays import Bools, Floats
from sim.errors import UnsupportedCase
from sim.fleet import Fleet
from sim.model.features import AVAILABILITY, FUEL_LIMITS
from sim.observation import Observation

_PLAN_EVERY_RESOURCE = "auto", "milp"
_REPAIRS = 4
_GUIDE_LIFE = 0.2  # of the steps that it covers


class LpPlanMaker(PlanMaker):
    """A method that plans only the units gets stores that shave the peak, and then proves no bound."""

    def __init__(self, method: CommitmentMethod, options: PlanningOptions, obs: Observation) -> None:
        super().__init__(method, options)
        self._plans_all = method.name in _PLAN_EVERY_RESOURCE
        if FUEL_LIMITS in obs.features and self.has_choices and not self._plans_all:
            raise UnsupportedCase(
                f"{method.name} commits units without regard to fuel limits; use auto or milp"
            )
        self._guide: tuple[Guide, Fleet, float] | None = None  # with its fleet, and the step of its successor

    def problem(self, obs: Observation, steps: int, last: PastStep | None) -> Problem:
        problem = super().problem(obs, steps, last)
        if problem.products is not None and last is not None and last.obs.step == obs.step - 1:
            # A stop now would take away reserve that the last step counted on.
            units, t = problem.thermal.units, min(obs.step, last.plan.end_step - 1) - last.plan.first_step
            problem.thermal.must_on[:, 0] |= (
                obs.can_stop
                & last.plan.on[t]
                & (units["shutdown_limit_mw"] < units["p_max_mw"])
                & ~problem.thermal.must_off[:, 0]
            )
        if problem.stores is not None and not self._plans_all:
            output_mw = peak_shaving_mw(problem.stores, problem.net_load_mw)
            problem = problem.with_stores(problem.stores.held_at(output_mw))
        if problem.steps < obs.steps_left and (problem.fuel_limits or (problem.stores and self._plans_all)):
            problem = self._guide_at(obs).valued(problem, obs.step)
        return problem

    def new_plan(
        self, obs: Observation, problem: Problem, old: Plan | None, deadline: float, is_interim: bool
    ) -> tuple[Plan, Commitment]:
        factor = self._steps_committed_as_one(problem)
        previous = None if old is None else old.schedule.on[:, obs.step - old.first_step :: factor]
        context = Context(obs.rng, self._options.gap, deadline, self._options.threads, previous)
        seen = problem if self._plans_all else problem.on_one_bus()
        found = self._method.commit(seen if factor == 1 else seen.coarsened(factor), context)
        if seen is not problem:
            bound = None if LINE_LOSSES in problem.features else found.lower_bound
            found = replace(found, objective=None, lower_bound=bound)
        meant_mw = (
            None
            if found.supply_mw is None
            else np.repeat(found.supply_mw, factor, axis=2)[..., : problem.steps]
        )
        if factor > 1:
            found = at_every_step(found, factor, problem.steps)
        if problem.stores is not None and not self._plans_all:
            found = replace(found, lower_bound=None)
        elif obs.step == 0 and problem.steps == obs.steps_left and _may_be_cut_off(obs, problem):
            note = (
                "No bound is given: plans keep a unit's minimum times where an outage would cut them short."
            )
            found = replace(found, lower_bound=None, notes=(*found.notes, note))
        if found.supply_mw is None or found.objective is None:
            return LpPlan(obs, problem, self.dispatched(obs, problem, found.on, meant_mw)), found
        dispatch = Dispatch(
            found.on, found.objective, True, found.output_mw, found.configuration, None, found.supply_mw
        )
        return LpPlan(obs, problem, dispatch), found

    def dispatched(self, obs: Observation, problem: Problem, on: Bools, meant_mw: Floats | None) -> Dispatch:
        """The dispatch of a commitment, to which units are added for as long as that mends what it misses.

        A dispatch can hide a lack of units by draining a store, so the repair is also tried with the supply
        that was meant, and with the rules of thumb.
        """
        statuses: list[str] = []
        evaluator = Evaluator(problem, statuses.append)
        best = evaluator.best(Schedule(evaluator.bus, nearest_legal(evaluator.bus, on)))
        for _ in range(_REPAIRS if self.has_choices else 0):
            if best.is_clean:
                break
            wished = best.on | self.called(problem, best)
            trials = (
                evaluator.best(evaluator.rounded(wished, mw)) for mw in (best.supply_mw, meant_mw, None)
            )
            if (better := next((each for each in trials if each.objective < best.objective), None)) is None:
                break
            best = better
        if best.supply_mw is None:
            failure = next((f"the solver failed ({each})" for each in statuses if each != FINISHED), None)
            cause = failure or "no dispatch of the units that run meets them; give them a penalty"
            raise UnsupportedCase(f"at step {obs.step} the further requirements could not be met: {cause}")
        return best

    def called(self, problem: Problem, dispatch: Dispatch) -> Bools:
        """The steps on that a network asks for beyond a dispatch's. The papers' methods see no network."""
        return called_by_price(problem, dispatch) if self._plans_all else np.zeros_like(dispatch.on)

    def _guide_at(self, obs: Observation) -> Guide:
        if self._guide is None or self._guide[1] is not obs.base_fleet or obs.step >= self._guide[2]:
            guide = Guide(problem_at(obs, obs.steps_left), obs.step)
            self._guide = guide, obs.base_fleet, obs.step + _GUIDE_LIFE * obs.steps_left
        return self._guide[0]


def _may_be_cut_off(obs: Observation, problem: Problem) -> bool:
    """Whether a unit will be put out by its availability, and be held by a rule that the cut would lift."""
    units = problem.thermal.units
    is_bound = (np.maximum(units["min_up_steps"], units["min_down_steps"]) > 1) | ~units["is_convex"]
    return AVAILABILITY in obs.features and any(first > 0 and is_bound[i] for i, first, _ in obs.maintenance)
