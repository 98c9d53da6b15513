"""The MILP stages that follow the search without one, as far as the effort allows or a gap was asked.

Effort is counted in the size of the model and in the times that HiGHS checks its limits, not in seconds, so
that a run repeats.
"""

from math import inf

import numpy as np

from dispatchers.problem.lagrangian import Lagrangian
from dispatchers.solvers.improver import Prices
from dispatchers.solvers.milp.identical import search_counts, suits_counting
from dispatchers.solvers.milp.search import WITHOUT_HEURISTICS, search_milp
from dispatchers.solvers.task import SMALL_FLEET_GAP, Task, is_small
from sim.arrays import Bools

# In unit steps: a model that is quick to solve exactly, one whose root is, and the most for a gap that was
# asked of a long sub-hourly horizon, or to mend a shortfall.
_EXACT_SIZE, _ROOT_SIZE, _LARGEST_SIZE = 200, 600, 3000
_CHECK_WORK = 25_000  # checks times unit steps
_COUNTED_GAP, _COUNTED_CHECKS = 2e-4, 60
_NEAR_H = 3.0  # how far from a shortfall the commitment is opened


def prove(task: Task, prices: Prices) -> str:
    """Returns the name of the last stage, if any ran."""
    problem, incumbent, effort = task.problem, task.incumbent, task.context.effort
    size = problem.steps * sum(len(unit.configurations) for unit in problem.thermal.fleet.units)
    is_long = task.factor > 1
    is_unlimited = incumbent.objective == inf or (
        task.context.gap is not None and (size <= _LARGEST_SIZE or not is_long)
    )
    most_checks = inf if is_unlimited else _CHECK_WORK * effort / size
    if incumbent.objective < inf and not is_long and suits_counting(problem):
        gap = (max if is_unlimited else min)(incumbent.target_gap, _COUNTED_GAP)
        search_counts(task, gap, _COUNTED_CHECKS * effort)
        if is_unlimited:  # the plan is now so good that HiGHS's heuristics only take time
            search_counts(task, incumbent.target_gap, inf, WITHOUT_HEURISTICS)
        return "the MILP of identical units"
    if incumbent.is_done():
        return ""
    if is_unlimited and not is_small(problem) and incumbent.objective < inf:
        _search_after_fixing(task, prices)
        return "the MILP"
    is_near = is_small(problem) and incumbent.is_within(SMALL_FLEET_GAP)
    if is_unlimited or size <= (_EXACT_SIZE if is_near else _ROOT_SIZE) * effort**0.5:
        search_milp(task, most_checks=most_checks)
        return "the MILP"
    if not incumbent.is_within(inf) and size <= _LARGEST_SIZE and (is_open := _near_shortfalls(task)).any():
        thermal, on = problem.thermal, incumbent.best.on
        narrowed = problem.restricted(
            np.where(is_open, thermal.must_on, on), np.where(is_open, thermal.must_off, ~on)
        )
        search_milp(task, narrowed, most_checks=max(most_checks, 20))
        return "the MILP around its shortfalls"
    return ""


def _near_shortfalls(task: Task) -> Bools:
    """The steps near one that the best plan misses, unless all the units that may run would miss it too."""
    is_missed, problem = task.incumbent.best.is_missed, task.problem
    is_avoidable = ~task.is_beyond_reach & (True if is_missed is None else is_missed)
    reach = min(round(_NEAR_H / problem.step_h), (problem.steps - 1) // 2)
    return np.asarray(np.convolve(is_avoidable, np.ones(2 * reach + 1), "same") > 0)


def _search_after_fixing(task: Task, prices: Prices) -> None:
    """Reduced-cost fixing: keep each choice of the best plan whose reversal alone would lift the Lagrangian
    bound past any plan that could still matter. The MILP then settles the rest.
    """
    problem, incumbent, thermal = task.problem, task.incumbent, task.problem.thermal
    lagrangian, on = Lagrangian(problem), incumbent.best.on
    point = lagrangian.at(prices.duals[: len(lagrangian.rows)])
    cutoff, is_kept = incumbent.cutoff, np.zeros(on.shape, np.bool_)
    for t in range(problem.steps if incumbent.is_within(inf) else 0):
        lagrangian.units.must_on, lagrangian.units.must_off = thermal.must_on.copy(), thermal.must_off.copy()
        lagrangian.units.must_on[:, t], lagrangian.units.must_off[:, t] = ~on[:, t], on[:, t]
        regret = lagrangian.units.best_response(point.unit_prices).value - point.plans.value
        is_kept[:, t] = point.bound + regret >= cutoff
    narrowed = problem.restricted(thermal.must_on | (is_kept & on), thermal.must_off | (is_kept & ~on))
    search_milp(task, narrowed, bound_outside=cutoff if is_kept.any() else inf)
