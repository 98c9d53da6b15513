"""The default: picks a method by the size and the features of the problem."""

from dataclasses import dataclass
from math import inf
from typing import ClassVar

from dispatchers.evaluation.dispatch import Dispatch
from dispatchers.evaluation.single_bus.schedule import Schedule
from dispatchers.evaluation.single_bus.system import SWEPT_ROUGHLY
from dispatchers.method import Commitment, Context
from dispatchers.problem import features
from dispatchers.problem.problem import Problem
from dispatchers.solvers.column_generation.stages import search_in_stages
from dispatchers.solvers.improving import search_without_milp, suits_ascent
from dispatchers.solvers.milp.combinations import search_combinations, suits_combinations
from dispatchers.solvers.milp.search import FEW_NODES, search_milp
from dispatchers.solvers.proving import prove
from dispatchers.solvers.stepwise import step_by_step
from dispatchers.solvers.task import MOST_STEPS_DECOMPOSED, SMALL_FLEET_GAP, Task, is_small

_COMBINATION_CHECKS = 5000  # times the steps
_QUICK_SIZE = 400  # unit steps, up to which the MILP of combinations soon proves the optimum


@dataclass(frozen=True)
class Auto:
    name: ClassVar[str] = "auto"
    may_commit_hourly: ClassVar[bool] = True

    def commit(self, problem: Problem, context: Context) -> Commitment:
        task = Task(problem, context)
        problem = task.problem
        if features.COMMITMENT not in problem.features and _dispatch_alone(task):
            return task.commitment("exact dispatch")
        if problem.features <= SWEPT_ROUGHLY:
            return task.commitment(_search_on_one_bus(task), enough=SMALL_FLEET_GAP)
        if not is_small(problem) and problem.steps <= MOST_STEPS_DECOMPOSED:
            return task.commitment(search_in_stages(task))
        task.keep_a_fallback()
        if is_bounded := context.gap is None and _is_slow_to_prove(problem):
            task.incumbent.target_gap = SMALL_FLEET_GAP
        search_milp(task, most_nodes=FEW_NODES if is_bounded else None)
        return task.commitment("MILP")


def _search_on_one_bus(task: Task) -> str:
    """Returns the stages in words."""
    problem, context = task.problem, task.context
    is_combined = is_small(problem) and problem.steps <= 100 and suits_combinations(problem)
    is_quick = context.gap is not None or problem.thermal.is_open.size <= _QUICK_SIZE * context.effort**0.25
    prices = None if is_combined and is_quick else search_without_milp(task)
    if is_combined and (is_quick or not task.incumbent.is_within(SMALL_FLEET_GAP)):
        task.incumbent.target_gap = task.incumbent.target_gap if is_quick else SMALL_FLEET_GAP
        search_combinations(
            task, _COMBINATION_CHECKS * context.effort / problem.steps if context.gap is None else inf
        )
        if task.incumbent.is_within(SMALL_FLEET_GAP if context.gap is None else context.gap):
            return "MILP of unit combinations"
    last_stage = prove(task, prices or search_without_milp(task))
    first_stage = "Lagrangian prices" if suits_ascent(task) else "column generation"
    return f"{first_stage} and local search" + (f", then {last_stage}" if last_stage else "")


def _dispatch_alone(task: Task) -> bool:
    """With no choice of who runs, the optimum can often be found step by step. Returns whether it was."""
    problem, evaluator = task.problem, task.evaluator
    schedule = Schedule(evaluator.bus, problem.thermal.must_on)
    found: Dispatch | None
    if evaluator.is_best_dispatch(schedule):
        found = evaluator.swept(schedule)
    elif features.NON_CONVEX not in problem.features or not (found := step_by_step(task)):
        return False
    task.incumbent.raise_bound(found.objective)
    task.offer(found, "exact dispatch")
    return True


def _is_slow_to_prove(problem: Problem) -> bool:
    """Stores and fuel limits tie all steps together, so that even a small fleet's optimum takes long."""
    is_tied = problem.stores is not None or problem.fuel_limits is not None
    return is_tied and is_small(problem) and int(problem.thermal.is_open.sum()) > 100
