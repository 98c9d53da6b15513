"""One plan in the making: the problem, its evaluator and its incumbent, which all stages share."""

from collections.abc import Callable
from itertools import count
from math import inf
from time import monotonic

import numpy as np

from dispatchers.evaluation.dispatch import Dispatch
from dispatchers.evaluation.evaluator import Evaluator
from dispatchers.evaluation.single_bus.system import SWEPT_ROUGHLY
from dispatchers.method import Commitment, Context, setback_notes, steps_committed_as_one
from dispatchers.problem.incumbent import Incumbent
from dispatchers.problem.problem import Problem
from dispatchers.textbook.priority_list import by_priority
from sim.arrays import Bools
from sim.compiled import logger
from sim.record import TOLERANCE_MW

SMALL_FLEET = 12  # units that are free to start or stop; such fleets are solved to optimality by default
SMALL_FLEET_GAP = 0.001  # enough for them, where the optimum is not quick to prove
LARGE_FLEET_GAP = 0.01
MOST_STEPS_DECOMPOSED = 1000  # a unit's subproblem takes memory in the square of the steps
_PROGRESS_EVERY_S = 5.0
_SOLVER_GAP = 1e-6  # what the solver's tolerances leave of a gap of zero


def is_small(problem: Problem) -> bool:
    return len(problem.thermal.free_units) <= SMALL_FLEET


class Task:
    def __init__(self, problem: Problem, context: Context) -> None:
        self.problem, self.context = problem.with_useful_sizes(), context
        self.incumbent: Incumbent[Dispatch] = context.new_incumbent(
            problem, 0.0 if is_small(problem) else LARGE_FLEET_GAP
        )
        self.evaluator = Evaluator(self.problem, self.incumbent.report, context.threads, context.deadline)
        if problem.features <= SWEPT_ROUGHLY and self.is_beyond_reach.any():
            self.incumbent.prefers_clean = False
        self.factor = steps_committed_as_one(problem) if context.may_coarsen else 1  # of its first plan
        self._last_word_at = monotonic()

    @property
    def is_beyond_reach(self) -> Bools:
        """On one bus: the steps that would be short with every unit on, or over with the fewest."""
        needs, thermal = self.evaluator.bus.needs, self.problem.thermal
        least_mw, most_mw = (each.sum(axis=0) for each in thermal.reach_mw())
        needed_mw = needs["net_load_mw"] + self.problem.reserve.least_and_most_mw(thermal)[0]
        return np.asarray(
            np.maximum(needed_mw - most_mw, least_mw - needs["max_generation_mw"]) > TOLERANCE_MW
        )

    def offer(self, dispatch: Dispatch, stage: str) -> None:
        self.incumbent.offer(dispatch)
        self.incumbent.log(stage)
        self.show_progress(self.incumbent.gap)

    def watcher(self, most_checks: float) -> Callable[[float], bool]:
        """For a MILP to call, with its own gap, whenever it checks its limits. True tells it to stop."""
        checks = count(1)

        def watch(gap: float) -> bool:
            self.show_progress(min(gap, self.incumbent.gap))
            return next(checks) > most_checks

        return watch

    def show_progress(self, gap: float) -> None:
        if monotonic() - self._last_word_at > _PROGRESS_EVERY_S:
            self._last_word_at, proven = monotonic(), f"a gap of {gap:.3%}" if gap < inf else "no bound yet"
            logger.info(f"Planning {self.problem.steps * self.problem.step_h:g} h: {proven}.")

    def keep_a_fallback(self) -> None:
        """Under a time limit, a search that may find nothing in time begins with the priority list's plan."""
        if self.context.deadline < inf:
            self._offer_priority_list()

    def commitment(self, remark: str = "", enough: float = 0.0) -> Commitment:
        """The best plan, or else the priority list's, with a note of anything that kept it from its gap.

        Unless a gap was asked for, one of `enough` needs no note.
        """
        incumbent = self.incumbent
        if incumbent.plan is None:
            self._offer_priority_list()
        best, notes = incumbent.best, setback_notes(incumbent)
        network = self.problem.network
        if network and (reason := network.why_no_bound(self.problem.portfolio, best.supply_mw)):
            bound, notes = None, [*notes, reason]
            incumbent.history = [row | {"bound": None} for row in incumbent.history]
        else:
            bound = incumbent.proven_bound()
        gap = incumbent.target_gap if self.context.gap is not None else max(incumbent.target_gap, enough)
        if not notes and incumbent.gap > gap + _SOLVER_GAP:
            wanting = ["a gap"] * (self.context.gap is None) + ["a commit_step"] * (self.factor > 1)
            advice = f"; give {' and '.join(wanting)} to make it search on" if wanting else ""
            notes.append(f"The search ended without proving a gap of {100 * gap:g}%{advice}.")
        return Commitment(
            best.on,
            output_mw=best.output_mw,
            configuration=best.configuration,
            supply_mw=best.supply_mw,
            objective=None if best.output_mw is None else best.objective,
            lower_bound=bound,
            remark=remark,
            notes=(*incumbent.notes, *notes),
            history=tuple(incumbent.history),
        )

    def _offer_priority_list(self) -> None:
        self.incumbent.offer(self.evaluator.swept(by_priority(self.evaluator.bus)))
