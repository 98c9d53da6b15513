"""Turns the commitments that prices suggest into true plans, and improves them by local search."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from dispatchers.evaluation.single_bus.local_search import Guide
from dispatchers.evaluation.single_bus.refinement import Refiner
from dispatchers.evaluation.single_bus.schedule import Schedule
from dispatchers.problem.resources.thermal.subproblem import UnitSubproblem
from dispatchers.solvers.task import Task
from sim.arrays import Bools, Floats

AIM = 5e-4  # improving is cheap, so it goes on past the target, down to this gap
_WORK = 7e5  # of one local search, in a plan that has the whole run's effort


class Prices(NamedTuple):
    """The rows' duals, each unit's prices, and the bound that they give."""

    duals: Floats
    units: Floats
    bound: float


class Improver:
    """Keeps the best schedule by the sweep, and offers its true dispatch to the task."""

    def __init__(self, task: Task) -> None:
        self._task, self._work = task, _WORK * task.context.effort**0.5
        self._work *= max(1.0, task.problem.steps / 100)
        self.best: Schedule | None = None
        self._refiner = Refiner(task.problem, task.context.deadline, task.incumbent.prefers_clean)

    def consider(self, wished: Bools, prices: Prices | None = None, work: float = 1.0) -> Schedule | None:
        """Complete a new commitment, and return what comes of it. Given prices, it is improved too."""
        if not self._task.incumbent.is_new(wished) or (found := self._refiner.completed(wished)) is None:
            return None
        self._keep(found, "rounding")
        if prices is not None and self._is_worth_improving:
            found = self._refiner.improved(found, self.guide(prices), work * self._work, wished)
            self._keep(found, "local search")
        return found

    def consider_previous(self, on: Bools) -> None:
        """The last plan as far as it goes, and then `on`."""
        if (previous := self._task.context.previous) is not None:
            self.consider(np.hstack((previous[:, : on.shape[1]], on[:, previous.shape[1] :])))

    def improve(self, prices: Prices, work: float = 1.0) -> None:
        if self.best is not None and self._is_worth_improving:
            self._keep(
                self._refiner.improved(self.best, self.guide(prices), work * self._work), "local search"
            )

    def is_above(self, gap: float) -> bool:
        return self._task.context.seconds_left > 0 and not self._task.incumbent.is_within(gap)

    def is_near_best(self, schedule: Schedule, share: float) -> bool:
        return self.best is None or schedule.objective <= self.best.objective + share * abs(
            schedule.objective
        )

    def guide(self, prices: Prices) -> Guide:
        return Guide(self._units.step_values(prices.units), prices.bound)

    @property
    def _is_worth_improving(self) -> bool:
        return self.is_above(min(AIM, self._task.incumbent.target_gap))

    @cached_property
    def _units(self) -> UnitSubproblem:
        return self._task.problem.thermal.subproblem(with_ramps=False)

    def _keep(self, schedule: Schedule, stage: str) -> None:
        if self.best is None or self._refiner.is_better(schedule, self.best):
            self.best = schedule
            self._task.offer(self._refiner.dispatch_of(schedule), stage)
