"""The search without a MILP, for problems that the single-bus sweep supports.

Prices give a bound and first commitments, which the refiner completes and improves. They come from column
generation for a large fleet, and from subgradient steps for a small one, on which column generation is slow
to settle. A long sub-hourly horizon begins from the plan and the prices of hourly steps.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dispatchers.evaluation.single_bus.system import merit_order_prices
from dispatchers.problem.lagrangian import Lagrangian
from dispatchers.problem.requirements.requirement import stacked
from dispatchers.problem.requirements.spinning_reserve import LargestUnit
from dispatchers.solvers.column_generation.ascent import LOAD, RESERVE, ascend
from dispatchers.solvers.column_generation.one_bus import MixSearch
from dispatchers.solvers.improver import Improver, Prices
from dispatchers.solvers.milp.combinations import bound_by_combinations, bound_without_lp, suits_combinations
from dispatchers.solvers.task import MOST_STEPS_DECOMPOSED, Task, is_small
from dispatchers.textbook.priority_list import by_priority
from sim.arrays import Floats

_ASCENT_WORK, _ASCENT_ROUNDS = 1.5e6, (10, 80)  # unit steps in all; the fewest and most rounds
_GOOD_FIRST_PLAN = 0.005  # the gap of an hourly plan that is only a start
_COMBINATION_SIZE = 2000  # unit steps, up to which their LP is quick


def search_without_milp(
    task: Task, also_coarsely: Callable[[Task], None] | None = None, *, is_bound_wanted: bool = True
) -> Prices:
    """`also_coarsely` is a further search of the hourly problem, if there is one."""
    problem, improver = task.problem, Improver(task)
    if task.factor > 1:
        prices = _from_longer_steps(task, improver, also_coarsely)
    elif suits_ascent(task):
        improver.consider(by_priority(task.evaluator.bus).on)
        load_price = merit_order_prices(problem)[1] * problem.step_h
        prices = _by_ascent(task, improver, np.array([load_price, 0 * load_price]), first_stride=0.1)
    else:
        return MixSearch(task, improver).search(is_bound_wanted)
    if task.incumbent.objective < np.inf and not task.incumbent.is_done():
        _by_combinations(task, improver, prices, is_bound_wanted)
    return prices


def _by_combinations(task: Task, improver: Improver, prices: Prices, is_bound_wanted: bool) -> None:
    """A small fleet's tighter bound, and where the LP is quick, the plan that it suggests."""
    problem = task.problem
    if not suits_combinations(problem, is_bound_enough=True):
        return
    if not is_bound_wanted and task.incumbent.is_within(_GOOD_FIRST_PLAN):
        return
    if problem.thermal.is_open.size > _COMBINATION_SIZE * task.context.effort**0.5:
        if is_bound_wanted:
            bound_without_lp(task, improver.guide(prices).on_value)
    elif (on := bound_by_combinations(task)) is not None and not task.incumbent.is_done():
        improver.consider(on, prices)


def suits_ascent(task: Task) -> bool:
    """Under losses, the master's dense rows take thrice as long for the same plan, and seldom settle."""
    problem = task.problem
    is_lossy = problem.losses is not None and task.context.gap is None
    return is_small(problem) or is_lossy or problem.steps > MOST_STEPS_DECOMPOSED * task.factor


def _from_longer_steps(task: Task, improver: Improver, also: Callable[[Task], None] | None) -> Prices:
    problem, context, factor = task.problem, task.context, task.factor
    previous = None if context.previous is None else context.previous[:, ::factor]
    coarse = Task(problem.coarsened(factor), replace(context, previous=previous, may_coarsen=False))
    prices = search_without_milp(coarse, is_bound_wanted=False)
    if also is not None:
        also(coarse)
    for status in coarse.incumbent.setbacks:
        task.incumbent.report(status)
    hour_of = np.arange(problem.steps) // factor
    if coarse.incumbent.plan is not None:
        improver.consider(coarse.incumbent.best.on[:, hour_of])
    improver.consider(by_priority(task.evaluator.bus).on)
    return _by_ascent(
        task, improver, _system_prices(coarse, prices.duals)[:, hour_of] / factor, first_stride=0.01
    )


def _by_ascent(task: Task, improver: Improver, prices: Floats, first_stride: float) -> Prices:
    """`first_stride` is a share of the typical price. Losses and the largest unit are as in the best plan."""
    problem, incumbent = task.problem, task.incumbent
    lagrangian, best, tied = Lagrangian(problem, with_ramps=False), incumbent.plan, {}
    if best is not None and best.output_mw is not None and problem.losses is not None:
        tied[LOAD] = problem.losses.tangent_rows(problem.portfolio, best.output_mw)
    if best is not None and problem.reserve.covers_largest_unit:
        tied[RESERVE] = LargestUnit().largest_rows(problem.portfolio, best.on)
    lagrangian.rows = stacked([lagrangian.rows, *tied.values()])
    rounds = int(np.clip(_ASCENT_WORK / problem.thermal.must_on.size, *_ASCENT_ROUNDS))
    stride = first_stride * max(float(np.abs(prices[0]).mean()), 1e-6)
    point = ascend(lagrangian, problem, prices, stride, rounds, task.context.deadline, list(tied))
    incumbent.raise_bound(point.bound)
    improver.consider_previous(point.plans.on if incumbent.plan is None else incumbent.best.on)
    found = Prices(point.duals, point.unit_prices, point.bound)
    improver.improve(found)
    if problem.steps <= 100:
        improver.consider(point.plans.on, found)
    return found


def _system_prices(task: Task, duals: Floats) -> Floats:
    """The reserve's rows hold the load too, so their duals are part of its price."""
    steps = task.problem.steps
    reserve = duals[steps : 2 * steps] if task.problem.reserve.features else np.zeros(steps)
    return np.array([duals[:steps] + reserve, reserve])
