"""From a mix of plans to one commitment: settle the undecided units one by one, and round on the way.

This is the diving heuristic of Sadykov, Vanderbeck, Pessoa, Tahiri and Uchoa, "Primal heuristics for branch
and price: the assets of diving methods", INFORMS Journal on Computing 31(2), 2019.
"""

from collections import defaultdict
from dataclasses import replace
from math import inf

import numpy as np

from dispatchers.evaluation.dispatch import Dispatch
from dispatchers.evaluation.single_bus.schedule import Schedule
from dispatchers.evaluation.single_bus.system import SWEPT_ROUGHLY
from dispatchers.problem.incumbent import Incumbent
from dispatchers.problem.problem import Problem
from dispatchers.solvers.column_generation.relaxation import Relaxation, Relaxed
from dispatchers.solvers.task import Task
from sim.arrays import Bools, Floats
from sim.record import TOLERANCE_MW

_ROUGH_ENOUGH = 0.6  # of the gap, between a first mix and its bound
_ROUNDED_WELL = 0.05
_NEARLY_SURE = 0.8  # a commitment with so much of a unit's weight may be held untried
_ROWS_TRIED = 3  # of one unit's mixed commitments


class Diver:
    """Searches until its best plan, by the evaluator's estimate, is within `aim` of the root's bound."""

    def __init__(
        self, task: Task, aim: float, root_rounds: float = inf, relaxed: Problem | None = None
    ) -> None:
        self.thermal, self._evaluator, deadline = task.problem.thermal, task.evaluator, task.context.deadline
        self._precision = min(max(aim / 8, 5e-5), 1e-3)
        self.relaxation = relaxation = Relaxation(relaxed or task.problem, deadline, task.incumbent.report)
        relaxation.rounds_left = root_rounds
        # A network's rows make each round dear, and a rough root often proves the gap already.
        masks, is_rough = (self.thermal.must_on, self.thermal.must_off), task.problem.network is not None
        enough = task.incumbent.target_gap * _ROUGH_ENOUGH if is_rough else -inf
        self.root = relaxation.solve(*masks, relaxation.first_duals, self._precision / 1.5, enough=enough)
        self._is_swept = task.problem.features <= SWEPT_ROUGHLY
        if task.problem.products or task.problem.network:  # their rows make dives too dear to go past the gap
            aim = max(aim, task.incumbent.target_gap)
        could_be_clean = is_rough or self.root.shortfall_mw <= TOLERANCE_MW
        self.guide: Incumbent[Dispatch] = Incumbent(
            aim, deadline, task.incumbent.prefers_clean and could_be_clean
        )
        self.guide.raise_bound(self.root.bound)
        self._polished: Dispatch | None = None
        self.was_undecided = self.root.is_undecided
        self.round(self.root.share > 0.5)
        if is_rough and not self.guide.is_done():
            finer = relaxation.solve(*masks, self.root.duals, self._precision / 3)
            self.root = finer if finer.objective < inf else self.root
            self.guide.raise_bound(self.root.bound)
            self.guide.prefers_clean &= self.root.shortfall_mw <= TOLERANCE_MW
            self.was_undecided = self.root.is_undecided
            self.round(self.root.share > 0.5)

    def round(self, wished: Bools, supply_mw: Floats | None = None) -> None:
        """Offer the nearest commitment that is legal and serves the load."""
        if self.guide.is_new(wished):
            self._offer(
                self._evaluator.rounded(wished, self.root.supply_mw if supply_mw is None else supply_mw)
            )

    def dive_in_turn(self, turn: int) -> None:
        """First from the root, largest units first; then in other orders, around the best plan so far.

        Those keep in turn: the units on which that plan and the root agree, the late steps, the early ones.
        """
        size_mw, agrees = self.thermal.units["p_max_mw"], np.abs(self.root.share - self.guide.best.on) < 1e-6
        if not turn:
            return self.dive(size_mw)
        is_late = np.arange(agrees.shape[1]) >= agrees.shape[1] // 2
        kept = (agrees.all(axis=1, keepdims=True), is_late, ~is_late)[(turn - 1) % 3]
        order = np.random.default_rng(turn).uniform(0.5, 1.5, len(size_mw))  # not from the run's seed
        return self.dive(size_mw * order, np.broadcast_to(kept, agrees.shape))

    def dive(self, urgency: Floats, kept: Bools | None = None) -> None:
        """Settle the most urgent undecided unit until none is left. `kept` steps stay as in the best plan."""
        must_on, must_off, node = self.thermal.must_on, self.thermal.must_off, self.root
        if kept is not None:
            must_on, must_off = must_on | (kept & self.guide.best.on), must_off | (kept & ~self.guide.best.on)
            node = self.relaxation.solve(must_on, must_off, node.duals, self._precision, self._cutoff)
        while node.objective < inf and not self.guide.is_done():
            self.was_undecided = self.was_undecided | node.is_undecided
            # Rounding knows no lines. Where they make it far off, only the dive's own end is worth an LP.
            if self._evaluator.problem.network is None or self.guide.gap < _ROUNDED_WELL:
                self.round(node.share > 0.5, node.supply_mw)
            undecided = np.flatnonzero(node.is_undecided.any(axis=1))
            if not len(undecided):
                self._offer(Schedule(self._evaluator.bus, node.share > 0.5, node.output_mw))
                break
            unit = int(undecided[urgency[undecided].argmax()])
            node, must_on, must_off = self._settle(node, unit, must_on, must_off)

    def polish(self) -> None:
        """Dispatch the best commitment over all steps at once, where ramps make that worth doing."""
        if not self._is_swept:  # the LP has dispatched it
            return
        is_done = self.guide.best is self._polished or self.guide.best.supply_mw is not None  # by the LP
        if not is_done and (schedule := self.dispatched(self.guide.best.on)) is not None:
            self._offer(schedule)
        self._polished = self.guide.best

    def dispatched(self, on: Bools) -> Schedule | None:
        """With the relaxation's outputs; None if the sweep's are the best, or none were found."""
        bus = self._evaluator.bus
        if self._evaluator.is_best_dispatch(Schedule(bus, on)):
            return None
        fixed = self.relaxation.solve(on, ~on, self.root.duals, self._precision / 10)
        return Schedule(bus, on, fixed.output_mw) if fixed.objective < inf else None

    @property
    def _cutoff(self) -> float:
        return self.guide.objective if self.guide.is_within(inf) else inf

    def _settle(
        self, node: Relaxed, unit: int, must_on: Bools, must_off: Bools
    ) -> tuple[Relaxed, Bools, Bools]:
        """Hold the unit to whichever of its mixed commitments leaves the cheapest relaxation."""
        rows_tried = _ROWS_TRIED
        if self._evaluator.problem.products is not None:  # their rows make each solve dear, so fewer are made
            must_on, must_off, rows_tried = must_on.copy(), must_off.copy(), _ROWS_TRIED - 1
            for other in set(np.flatnonzero(node.is_undecided.any(axis=1)).tolist()) - {unit}:
                for row in _likeliest_rows(node, other, _NEARLY_SURE):
                    must_on[other], must_off[other] = row, ~row
        best = replace(node, objective=inf), must_on, must_off
        for row in _likeliest_rows(node, unit)[:rows_tried]:
            on, off = must_on.copy(), must_off.copy()
            on[unit], off[unit] = row, ~row
            cutoff = min(best[0].objective, self._cutoff)
            child = self.relaxation.solve(on, off, node.duals, self._precision, cutoff)
            if child.objective < best[0].objective:
                best = child, on, off
            if child.objective <= node.objective + self._precision * abs(node.objective):
                break
        return best

    def _offer(self, schedule: Schedule) -> None:
        if self.guide.offer(self._evaluator.estimated(schedule)):
            self.guide.log("diving")


def _likeliest_rows(node: Relaxed, unit: int, least_weight: float = 0.0) -> list[Bools]:
    weights: dict[bytes, float] = defaultdict(float)
    for owner, weight, row in node.plans:
        if owner == unit:
            weights[row.tobytes()] += weight
    likeliest = sorted(weights, key=weights.__getitem__, reverse=True)
    return [np.frombuffer(row, np.bool_) for row in likeliest if weights[row] >= least_weight]
