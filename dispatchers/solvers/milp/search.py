"""Branch and cut by HiGHS, adding tangents and violated rows until the true cost is within the gap."""

from math import inf
from time import monotonic
from typing import NamedTuple

from dispatchers.evaluation.dispatch import Dispatch
from dispatchers.evaluation.formulation import Formulation, Programme, whole_programme
from dispatchers.highs.status import FINISHED, INFEASIBLE, TIME_LIMIT
from dispatchers.problem.problem import Problem
from dispatchers.solvers.task import Task
from sim.arrays import Floats
from sim.bounds import relative_gap

_BUILDING_S_PER_UNIT = 0.002
FEW_NODES = 100  # for a search that need not finish
# HiGHS's own heuristics take long, and seldom beat a plan that a local search has improved.
_WITH_GOOD_START = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}
WITHOUT_HEURISTICS = _WITH_GOOD_START | {"mip_heuristic_run_rins": False}
_WITH_LITTLE_EFFORT = WITHOUT_HEURISTICS | {"mip_allow_restart": False}


class _Limits(NamedTuple):
    most_checks: float
    most_nodes: int | None
    bound_outside: float


def has_time_to_build(task: Task) -> bool:
    """Building a model cannot be broken off, so it is not begun too late."""
    if task.context.seconds_left < _BUILDING_S_PER_UNIT * len(task.problem.thermal):
        task.incumbent.report(TIME_LIMIT)
        return False
    return True


def search_milp(
    task: Task,
    narrowed: Problem | None = None,
    *,
    most_checks: float = inf,
    most_nodes: int | None = None,
    bound_outside: float = -inf,
) -> None:
    """Improve the incumbent, perhaps over a narrower problem outside which no plan beats `bound_outside`.

    Stopping within a gap must not leave load or reserve unmet where a plan could meet them, so if the
    solver's does, it searches again among those that do not.
    """
    problem, limits = (
        narrowed or task.problem,
        _Limits(most_checks, most_nodes, bound_outside if narrowed else inf),
    )
    found = _search(task, problem, limits, forbids_shortfall=False)
    if (
        found is not None
        and not found.is_clean
        and task.incumbent.prefers_clean
        and not task.incumbent.is_done()
    ):
        _search(task, problem, limits, forbids_shortfall=True)


def _search(task: Task, problem: Problem, limits: _Limits, forbids_shortfall: bool) -> Dispatch | None:
    """Returns the last plan that the solver found."""
    began, incumbent, deadline = monotonic(), task.incumbent, task.context.deadline
    if not has_time_to_build(task):
        return None
    formulation = Formulation(problem)
    programme, thermal = whole_programme(formulation, task.context.threads), formulation.thermal
    # Reading the answer and dispatching it exactly take time too, in proportion to building the model.
    deadline -= min(3 * (monotonic() - began), 0.2 * max(0.0, deadline - began))
    if problem.network is not None and incumbent.bound == -inf:  # no relaxation has found its limits yet
        programme.solve_relaxation(deadline)
    if forbids_shortfall:
        programme.forbid_shortfall()
    is_whole, is_exact = limits.bound_outside > -inf, thermal.is_exact and problem.losses is None
    gap = incumbent.target_gap if is_whole else incumbent.target_gap / 2
    options, seen, found = _stopping_rules(task, gap / (1 if is_exact else 2), limits), set(), None
    watch = task.watcher(limits.most_checks)
    if incumbent.plan is not None and incumbent.best.output_mw is not None:
        _add_tangents(programme, incumbent.best.output_mw)
    while True:
        on = None if incumbent.plan is None else incumbent.best.on
        if (
            on is not None
            and (on >= problem.thermal.must_on).all()
            and not (on & problem.thermal.must_off).any()
        ):
            programme.solver.start_from(*thermal.commitment_columns(on))
        solution = programme.solver.solve(deadline, options, watch)
        if forbids_shortfall and solution.status == INFEASIBLE:
            incumbent.prefers_clean &= limits.bound_outside < inf
            return None
        incumbent.report(solution.status)
        if not forbids_shortfall:
            incumbent.raise_bound(min(solution.bound, limits.bound_outside))
        if solution.values is None:
            return found
        found = task.evaluator.of_solution(programme, solution)
        task.offer(found, "MILP")
        attempt = solution.values[programme.solver.whole_columns].round().astype(int).tobytes()
        is_near = relative_gap(found.objective, solution.bound) <= gap or incumbent.is_within(
            incumbent.target_gap
        )
        if is_near or solution.status != FINISHED:
            return found
        added = len(programme.state(problem.violated_rows(formulation.supply_mw(solution.values))))
        added += programme.make_switches_whole(solution.values)
        if found.output_mw is not None and attempt not in seen:
            added += _add_tangents(programme, found.output_mw)
        seen.add(attempt)
        if not added:
            return found


def _add_tangents(programme: Programme, output_mw: Floats) -> int:
    """Make the costs and losses exact at a dispatch. Returns the number of rows that this takes."""
    formulation, problem = programme.formulation, programme.formulation.problem
    rows = [] if problem.losses is None else [problem.losses.tangent_rows(problem.portfolio, output_mw)]
    return len(programme.state(rows)) + programme.solver.add(formulation.thermal.tangents_at(output_mw))


def _stopping_rules(task: Task, gap: float, limits: _Limits) -> dict[str, float]:
    rules = {"mip_rel_gap": gap / (1 + gap)}  # HiGHS divides its gap by the cost, and we by the bound
    if limits.most_nodes is not None:
        rules["mip_max_nodes"] = limits.most_nodes
    is_improved = any(row["stage"] == "local search" for row in task.incumbent.history)
    if (is_improved or limits.most_checks < inf) and task.incumbent.is_within(inf):
        rules |= _WITH_LITTLE_EFFORT if limits.most_checks < inf else _WITH_GOOD_START
    if (bound := task.incumbent.bound) > -inf:
        # A little inside the gap, since tangents understate the cost.
        rules["objective_target"] = bound + 0.9 * task.incumbent.target_gap * abs(bound)
    return rules
