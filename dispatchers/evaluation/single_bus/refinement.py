"""Makes a commitment a true plan at the problem's own step, and improves it, without a solver.

It settles the configurations and the losses, which the plain sweep only estimates.
"""

from functools import cached_property
from itertools import count
from time import monotonic

import numpy as np

from dispatchers.evaluation.dispatch import Dispatch
from dispatchers.evaluation.single_bus.local_search import Guide, LocalSearch
from dispatchers.evaluation.single_bus.path_choice import choose_paths, grown_path, with_graphs
from dispatchers.evaluation.single_bus.repair import mended_by_trial, repaired
from dispatchers.evaluation.single_bus.schedule import HeldPath, Schedule, nearest_legal
from dispatchers.evaluation.single_bus.supply_curves import (
    SupplyCurves,
    supply_curves,
)
from dispatchers.evaluation.single_bus.system import single_bus
from dispatchers.problem.problem import Problem
from dispatchers.problem.resources.thermal.curves import cost_per_h
from dispatchers.problem.resources.thermal.subproblem import twin_groups
from sim.arrays import Bools, Ints
from sim.record import TOLERANCE_MW

_LOSS_ROUNDS = 20
_GROWTHS, _GROWTH_TRIALS = 4, 8  # of one path; and the sweeps that each counts as
_MOST_IDLE_ROUNDS = 2  # of kicks in a row that gain nothing
_MOST_TRIALS, _TRIAL_WORK = 400, 2_000_000  # sweeps to mend by, and unit steps in all of them
_ROUNDING = 1e-9  # of the objective; a smaller saving is none


class Refiner:
    """It supports the features of SWEPT_ROUGHLY."""

    def __init__(self, problem: Problem, deadline: float, prefers_clean: bool) -> None:
        self._problem, self._deadline, self._prefers_clean = problem, deadline, prefers_clean
        self._bus, self._graphs = with_graphs(single_bus(problem), problem.thermal)
        self._trials_left = min(_MOST_TRIALS, _TRIAL_WORK // problem.thermal.must_on.size)
        self._rng = np.random.default_rng(0)  # not from the run's seed, on which a plan must not depend
        self._kicked_from: set[bytes] = set()

    def completed(self, wished: Bools) -> Schedule | None:
        """The nearest commitment that is legal and repaired, with configurations; None if it has none."""
        schedule = repaired(self._bus, nearest_legal(self._bus, wished))
        if self._problem.losses is not None:
            self._bus = self._bus.with_losses_at(self._problem.losses.coefficients, schedule.output_mw)
        elif schedule.is_clean and not self._graphs:
            return schedule
        on, paths = schedule.on.copy(), dict(schedule.paths)
        if not self._graphs:
            return self._repaired(on, paths)
        curves = supply_curves(self._bus, schedule.ranges)
        return (
            self._mended(curves, on, paths)
            if choose_paths(self._bus, curves, self._graphs, on, paths)
            else None
        )

    def improved(
        self, schedule: Schedule, guide: Guide, most_work: float, wished: Bools | None = None
    ) -> Schedule:
        """By local search, from the schedule or from near `wished`. Never worse than the schedule."""
        bus, paths = self._bus, dict(schedule.paths)
        start = schedule if wished is None else Schedule(bus, nearest_legal(bus, wished), paths=paths)
        curves, on, tried = supply_curves(bus, start.ranges), start.on.copy(), schedule.on
        search, idle_rounds = LocalSearch(bus, curves, on, self._movable, self._twins), 0
        for turn in count():
            has_new_paths = choose_paths(bus, curves, self._graphs, on, paths) and bool(paths)
            search.descend(most_work)
            if turn:
                rng = self._rng if on.tobytes() in self._kicked_from else None  # or it would only repeat
                self._kicked_from.add(on.tobytes())
                has_gained = search.kick(guide.on_value, schedule.objective - guide.bound, most_work, rng)
                idle_rounds = 0 if has_gained else idle_rounds + 1
            if has_new_paths or (on != tried).any():
                trial, tried = self._mended(curves, on, dict(paths)), on.copy()
                schedule = trial if self.is_better(trial, schedule) else schedule
            if idle_rounds == _MOST_IDLE_ROUNDS or search.work >= most_work or monotonic() >= self._deadline:
                break
        return schedule

    @cached_property
    def _movable(self) -> Ints:
        return np.setdiff1d(self._problem.thermal.free_units, list(self._graphs)).astype(np.int64)

    @cached_property
    def _twins(self) -> Ints:
        """For each unit, the last one before it that is identical, in what it must do too; or else itself."""
        twin = np.arange(len(self._problem.thermal))
        for members in twin_groups(self._problem.thermal):
            twin[members[1:]] = members[:-1]
        return twin

    def _mended(self, curves: SupplyCurves, on: Bools, paths: dict[int, HeldPath]) -> Schedule:
        """The repair keeps to the paths, so it is also tried after each has grown where the sweep misses."""
        bus, best = self._bus, self._repaired(on, paths)
        for index, graph in self._graphs.items():
            grown = paths
            for _ in range(_GROWTHS):
                if self._trials_left <= 0 or (unrepaired := Schedule(bus, on, paths=grown)).is_clean:
                    break
                if (
                    path := grown_path(bus, curves, index, graph, grown[index], unrepaired.is_missed)
                ) is None:
                    break
                grown, self._trials_left = grown | {index: path}, self._trials_left - _GROWTH_TRIALS
                if self.is_better(trial := repaired(bus, on, paths=grown), best):
                    best, paths = trial, grown
        return best

    def _repaired(self, on: Bools, paths: dict[int, HeldPath]) -> Schedule:
        schedule = repaired(self._bus, on, paths=paths)
        if self._prefers_clean:
            schedule, trials = mended_by_trial(schedule, self._trials_left // 2)
            self._trials_left -= trials
        return schedule

    def dispatch_of(self, schedule: Schedule) -> Dispatch:
        """The schedule with outputs that cover their own losses, at the cost of the true curves."""
        if self._problem.losses is not None:
            schedule = self._with_true_losses(schedule)
        output_mw, objective = schedule.output_mw, schedule.objective
        configuration = np.where(schedule.on, 0, -1)
        for index, path in schedule.paths.items():
            configuration[index] = path.configuration
            true_modes, true_segments = self._problem.thermal.modes_of(index)
            for t in np.flatnonzero(schedule.on[index] & ~true_modes["is_convex"][path.configuration]):
                position, mw = path.configuration[t], output_mw[index, t]
                true_per_h = cost_per_h(true_modes[position], true_segments, mw)
                objective += (
                    true_per_h - cost_per_h(path.ranges[t], self._bus.segments, mw)
                ) * self._bus.step_h
        return Dispatch(
            schedule.on,
            objective,
            schedule.is_clean,
            output_mw,
            configuration if self._graphs else None,
            is_missed=schedule.is_missed,
        )

    def is_better(self, trial: Schedule, best: Schedule) -> bool:
        if self._prefers_clean and trial.is_clean != best.is_clean:
            return trial.is_clean
        return trial.objective < best.objective - _ROUNDING * abs(best.objective)

    def _with_true_losses(self, schedule: Schedule) -> Schedule:
        """Dispatch by penalty factors, estimate the losses from that, and again until the two agree."""
        assert self._problem.losses is not None
        losses, segments = self._problem.losses.coefficients, self._bus.segments.copy()
        # One factor for each unit, from its mean marginal loss while it runs.
        lost_shares = (losses.marginal(schedule.output_mw.T).T * schedule.on).sum(1) / schedule.on.sum(
            1
        ).clip(1)
        for index, share in enumerate(np.minimum(lost_shares, 0.9)):
            for curve in (
                self._bus.units[index],
                *(self._graphs[index].modes if index in self._graphs else ()),
            ):
                for name in ("start_per_h", "slope_per_mwh", "curvature"):
                    segments[name][curve["first_segment"] : curve["end_segment"]] /= 1 - share
        bus = self._bus._replace(segments=segments)
        for _ in range(_LOSS_ROUNDS):
            schedule = repaired(bus, schedule.on, paths=schedule.paths)
            last_mw, bus = bus.needs["estimated_loss_mw"], bus.with_losses_at(losses, schedule.output_mw)
            if abs(bus.needs["estimated_loss_mw"] - last_mw).max() < TOLERANCE_MW / 10:
                break
        # Booked against their own losses, the outputs have their true objective even if they did not settle.
        return Schedule(
            bus._replace(segments=self._bus.segments), schedule.on, schedule.output_mw, schedule.paths
        )
