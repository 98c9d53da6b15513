"""The search for a large fleet on one bus. Each stage gives mixes of plans, to be rounded and improved."""

from math import inf

from dispatchers.evaluation.single_bus.schedule import Schedule, nearest_legal
from dispatchers.evaluation.single_bus.system import SWEPT_TRULY
from dispatchers.solvers.column_generation.branching import Tree
from dispatchers.solvers.column_generation.cuts import capacity_cuts, ready_for_cuts
from dispatchers.solvers.column_generation.diving import Diver
from dispatchers.solvers.column_generation.relaxation import Relaxed
from dispatchers.solvers.improver import AIM, Improver, Prices
from dispatchers.solvers.task import Task
from dispatchers.textbook.priority_list import by_priority
from sim.arrays import Bools

_ROUNDS = 60  # of the master, for two days of the root; five times as many if a gap was asked
# The gaps, as shares of the target, above which a second local search, each round of cuts, and each dive
# are worth their time.
_SEARCH_AGAIN_ABOVE = 0.25
_CUT_ABOVE = 0.3, 0.37, 0.44, 0.5, 0.6, 0.7, 0.8, 0.9
_DIVE_ABOVE = 0.5, 1.0, 1.0, 1.0, 1.0
_FEW_IN_DOUBT, _GENEROUS_SHARE = 0.05, 0.2  # of the units; and of one that is then run whole
_LEAST_TREE_GAP, _TREE_ROUNDS = 1e-4, 60  # and times the root's rounds, before the MILP takes over
_NODE_WORK = 0.3  # of the usual local search
_SWEEP_ERROR = 1e-3  # under ramps, the sweep may rank two plans wrongly that are so near in cost


class MixSearch:
    """Cuts and branching need true costs. Dives serve where the sweep only estimates them, or ramps bind."""

    def __init__(self, task: Task, improver: Improver) -> None:
        problem, self._task, self._improver = task.problem, task, improver
        self._gap, self._is_asked = task.incumbent.target_gap, task.context.gap is not None
        self._rounds = _ROUNDS * max(1.0, problem.steps / 48) * (5 if self._is_asked else 1)
        self._is_true = problem.features <= SWEPT_TRULY
        relaxed = ready_for_cuts(problem) if self._is_true else None
        self._diver = Diver(task, self._gap / 2, self._rounds, relaxed)
        self._relaxation, self._mix = self._diver.relaxation, self._diver.root
        self._polished: Schedule | None = None
        self._is_settled = self._relaxation.rounds_left > 0  # if the root is slow to settle, so is each solve

    def search(self, is_bound_wanted: bool) -> Prices:
        """Returns the root's prices."""
        task, improver, root = self._task, self._improver, self._diver.root
        improver.consider_previous(root.share > 0.5)
        task.incumbent.raise_bound(root.bound)
        self._round_up()
        self._take(root)
        if improver.is_above(self._gap):
            improver.consider(by_priority(task.evaluator.bus).on)
        if self._is_wide(_SEARCH_AGAIN_ABOVE):
            self._polish()
        if self._is_wide(_SEARCH_AGAIN_ABOVE):
            improver.improve(_prices(root))
        self._allow(2 * self._rounds)
        if self._is_true:
            self._cut()
        if self._is_wide(_DIVE_ABOVE[0]):
            self._polish()
        do_ramps_bind = self._polished is not None
        if do_ramps_bind or not self._is_true:
            self._dive(1 if self._is_true else len(_DIVE_ABOVE))
        if improver.is_above(self._gap):
            improver.improve(_prices(self._mix), work=10 if self._is_asked else 3)
        if improver.is_above(min(AIM, self._gap)):
            self._polish()
        if is_bound_wanted and self._suits_branching():
            self._allow(self._rounds * (_TREE_ROUNDS if self._is_asked else 1))
            Tree(task, self._relaxation, self._mix, self._consider_node).search()
        return _prices(root)

    def _suits_branching(self) -> bool:
        """The tree needs a plan to cut off by. A gap that is all but zero is left to the MILP."""
        has_cutoff = self._gap >= _LEAST_TREE_GAP and self._task.incumbent.is_within(inf)
        return self._is_true and has_cutoff and self._improver.is_above(self._gap)

    def _allow(self, rounds: float) -> None:
        self._relaxation.rounds_left = rounds if self._is_settled or self._is_asked else 0

    def _is_wide(self, share_of_gap: float) -> bool:
        """A plan with less than the whole run's effort is content with more of the gap."""
        return self._improver.is_above(min(share_of_gap / self._task.context.effort**0.5, 1.0) * self._gap)

    def _is_worth_a_solve(self, share_of_gap: float) -> bool:
        return self._relaxation.rounds_left > 0 and self._is_wide(share_of_gap)

    def _round_up(self) -> None:
        """If few of many units are in doubt, running them costs less than the sweep's repair of ramps."""
        root, bus = self._diver.root, self._task.evaluator.bus
        is_nearly_whole = root.is_undecided.any(axis=1).mean() <= _FEW_IN_DOUBT
        if is_nearly_whole and not self._diver.guide.is_within(AIM):
            self._dispatch(nearest_legal(bus, root.share > _GENEROUS_SHARE))

    def _take(self, mix: Relaxed) -> None:
        self._mix = mix
        self._task.incumbent.raise_bound(mix.bound)
        self._improver.consider(mix.share > 0.5, _prices(mix))

    def _cut(self) -> None:
        relaxation, thermal = self._relaxation, self._task.problem.thermal
        for share_of_gap in _CUT_ABOVE:
            if not self._is_worth_a_solve(share_of_gap) or self._mix.supply_mw is None:
                return
            if not len(cuts := capacity_cuts(relaxation.problem, self._mix.supply_mw)):
                return
            relaxation.state(cuts)
            precision = min(max(self._gap / 20, 1e-5), 2e-4)
            self._take(relaxation.solve(thermal.must_on, thermal.must_off, self._mix.duals, precision))

    def _dive(self, turns: int) -> None:
        diver = self._diver
        for turn, share_of_gap in enumerate(_DIVE_ABOVE[:turns]):
            if self._is_worth_a_solve(share_of_gap):
                diver.dive_in_turn(turn)
                self._improver.consider(diver.guide.best.on, _prices(self._mix))
                if self._is_true:
                    diver.polish()
                    self._task.offer(diver.guide.best, "diving")

    def _polish(self) -> None:
        if (
            (best := self._improver.best) is not None
            and best is not self._polished
            and self._dispatch(best.on)
        ):
            self._polished = best

    def _dispatch(self, on: Bools) -> bool:
        """Offer a commitment dispatched over all steps at once, if ramps make that worth doing."""
        if not (self._is_true and self._is_settled):
            return False
        rounds_left, self._relaxation.rounds_left = self._relaxation.rounds_left, self._rounds / 3
        if (schedule := self._diver.dispatched(on)) is not None:
            self._task.offer(self._task.evaluator.swept(schedule), "dispatch")
        self._relaxation.rounds_left = rounds_left
        return schedule is not None

    def _consider_node(self, mix: Relaxed) -> None:
        task, on = self._task, mix.share > 0.5
        if not mix.is_undecided.any():
            task.offer(task.evaluator.swept(Schedule(task.evaluator.bus, on, mix.output_mw)), "branching")
        found = self._improver.consider(on, _prices(mix), _NODE_WORK)
        if found is not None and self._improver.is_near_best(found, _SWEEP_ERROR):
            task.offer(task.evaluator.best(found), "dispatch")


def _prices(mix: Relaxed) -> Prices:
    return Prices(mix.duals, mix.unit_prices, mix.bound)
