"""Branch and price: raises the bound beyond the root's, by splitting on how many units of a size run.

A mix that may not use one unit turns to its sister, so splitting on single units gains little. How many of
the large units run in a step is what the mix cannot fake. The split is chosen by trying a few and then by
what earlier ones gained (Achterberg, Koch and Martin, "Branching rules revisited", Operations Research
Letters 33(1), 2005). It supports the features of SWEPT_TRULY.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import count
from math import ceil, floor, inf
from typing import NamedTuple

import numpy as np

from dispatchers.problem.requirements.requirement import step_rows
from dispatchers.problem.resources.portfolio import THERMAL
from dispatchers.problem.resources.resource import SIZE
from dispatchers.solvers.column_generation.relaxation import Relaxation, Relaxed
from dispatchers.solvers.task import Task
from sim.arrays import Bools, Floats

_SAME_SIZE = 0.8  # of the largest unit of a class
_SINGLE_WEIGHT = 0.1  # of a split on one unit, beside one on a class of its size
_CANDIDATES = 30
_TRIED_UNKNOWN = 2, 1  # splits with no record, at a node of the least bound and in a plunge
_PLUNGE_TURNS = frozenset(15 * (3**k - 1) // 2 for k in range(12))  # ever rarer
_PRECISION = 1 / 15  # of the gap
_WHOLE = 1e-6
AT_LEAST, AT_MOST = 1, -1


class _Limit(NamedTuple):
    """On how many units of a group run in a step. The groups are the classes, and then each unit alone."""

    group: int
    step: int
    sign: int


class _Split(NamedTuple):
    group: int
    step: int
    running: float


@dataclass(order=True)
class _Node:
    bound: float
    limits: dict[_Limit, int] = field(compare=False)
    duals: Floats = field(compare=False)
    splits: list[_Split] = field(compare=False)


class Tree:
    """`consider` is shown each mix that could still hold a better plan."""

    def __init__(
        self, task: Task, relaxation: Relaxation, root: Relaxed, consider: Callable[[Relaxed], None]
    ) -> None:
        self._task, self._relaxation, self._consider = task, relaxation, consider
        self._incumbent = task.incumbent
        self._size_mw = task.problem.thermal.units["p_max_mw"]
        self._classes = _size_classes(self._size_mw)
        # A class's rows count each unit as this many MW, so that their duals are prices like the others.
        self._least_mw = np.where(self._classes, self._size_mw, inf).min(axis=1)
        self._rows: dict[_Limit, int] = {}
        self._in_force: dict[_Limit, int] = {}
        self._gains: dict[_Limit, list[float]] = {}  # of the bound, per unit of a split's way
        self._open = [self._node(root.bound, {}, root)]
        self._least_closed = inf

    def search(self) -> None:
        """Until the gap is proven or the relaxation's rounds run out.

        The least bound comes first. Now and then the search plunges on from there, to find a better plan.
        """
        incumbent, plunged, turns = self._incumbent, None, count()
        while self._relaxation.rounds_left > 0 and not incumbent.is_done():
            if self._least_closed < incumbent.cutoff or not (plunged or self._open):
                break
            node, is_plunging = plunged or heappop(self._open), plunged or next(turns) in _PLUNGE_TURNS
            children = sorted(self._children(node, _TRIED_UNKNOWN[plunged is not None]))
            if not children:  # its mix is whole, or was not found
                self._least_closed = min(self._least_closed, node.bound)
            plunged = (
                children.pop(0) if is_plunging and children and children[0].bound < incumbent.cutoff else None
            )
            for child in children:
                heappush(self._open, child)
            bounds = (each.bound for each in (*self._open[:1], plunged) if each)
            incumbent.raise_bound(min(self._least_closed, min(bounds, default=inf)))
            self._task.show_progress(incumbent.gap)

    def _children(self, node: _Node, unknown: int) -> list[_Node]:
        best_score, best = -inf, []
        for split in self._worth_trying(node, unknown):
            children = [self._child(node, split, sign) for sign in (AT_LEAST, AT_MOST)]
            score = self._score(
                node, [min(child.bound, self._incumbent.cutoff) - node.bound for child, _ in children]
            )
            if score > best_score:
                best_score, best = score, children
            if min(child.bound for child, _ in children) >= self._incumbent.cutoff:
                best = children
                break
        for _, mix in best:
            if mix.objective < inf:
                self._consider(mix)
        return [child for child, _ in best]

    def _worth_trying(self, node: _Node, unknown: int) -> Iterator[_Split]:
        """The split that promises most by its earlier gains, and the first few that have none."""

        def promise(split: _Split) -> float:
            gains = {sign: self._gains[_Limit(*split[:2], sign)][-4:] for sign in (AT_LEAST, AT_MOST)}
            return self._score(node, [np.mean(gains[sign]) * _way(split, sign) for sign in gains])

        known = [split for split in node.splits if _Limit(*split[:2], AT_MOST) in self._gains]
        if known:
            yield max(known, key=promise)
        yield from [split for split in node.splits if split not in known][:unknown]

    def _score(self, node: _Node, gains: list[float]) -> float:
        return float(np.prod(np.maximum(gains, 1e-6 * abs(node.bound))))

    def _child(self, node: _Node, split: _Split, sign: int) -> tuple[_Node, Relaxed]:
        limit, whole = _Limit(*split[:2], sign), (ceil if sign == AT_LEAST else floor)(split.running)
        limits, precision = node.limits | {limit: whole}, _PRECISION * self._incumbent.target_gap
        mix = self._relaxation.solve(
            *self._enforce(limits), node.duals, max(precision, 1e-6), self._incumbent.cutoff
        )
        bound = max(node.bound, mix.bound)
        self._gains.setdefault(limit, []).append(
            max(min(bound, self._incumbent.cutoff) - node.bound, 0) / _way(split, sign)
        )
        return self._node(bound, limits, mix), mix

    def _enforce(self, limits: dict[_Limit, int]) -> tuple[Bools, Bools]:
        """Set the classes' rows. Returns `must_on` and `must_off`, which hold the limits on single units."""
        thermal, classes = self._task.problem.thermal, len(self._classes)
        masks = {AT_LEAST: thermal.must_on.copy(), AT_MOST: thermal.must_off.copy()}
        for group, step, sign in limits:
            if group >= classes:
                masks[sign][group - classes, step] = True
        in_force = {limit: whole for limit, whole in limits.items() if limit.group < classes}
        for limit in self._in_force | in_force:
            loosest = 0 if limit.sign == AT_LEAST else int(self._classes[limit.group].sum())
            needed_mw = limit.sign * in_force.get(limit, loosest) * self._least_mw[limit.group]
            self._relaxation.set_needed(self._row(limit), needed_mw)
        self._in_force = in_force
        return masks[AT_LEAST], masks[AT_MOST]

    def _row(self, limit: _Limit) -> int:
        if limit not in self._rows:
            portfolio, members = self._relaxation.problem.portfolio, self._classes[limit.group]
            weights = np.zeros(len(members))
            weights[members] = limit.sign * self._least_mw[limit.group] / self._size_mw[members]
            where = np.arange(portfolio.steps) == limit.step
            rows = step_rows(portfolio, {(THERMAL, SIZE): weights}, 0.0, where=where)
            (self._rows[limit],) = self._relaxation.state(rows).tolist()
        return self._rows[limit]

    def _node(self, bound: float, limits: dict[_Limit, int], mix: Relaxed) -> _Node:
        """With the splits of the most megawatts in doubt, leaving out those that seem the same."""
        if mix.objective == inf:
            return _Node(bound, limits, mix.duals, [])
        running = np.vstack((self._classes @ mix.share, mix.share))
        for (group, step, sign), whole in limits.items():  # a limit missed by rounding must not be set again
            running[group, step] = sign * max(sign * running[group, step], sign * whole)
        weight_mw = np.append(self._least_mw, _SINGLE_WEIGHT * self._size_mw)
        doubt = np.abs(running - running.round())
        groups, steps = np.nonzero(doubt > _WHOLE)
        order = np.argsort(-doubt[groups, steps] * weight_mw[groups], kind="stable")
        groups, steps = groups[order], steps[order]
        firsts = np.sort(np.unique((running[groups, steps] % 1).round(5), return_index=True)[1])[:_CANDIDATES]
        splits = [_Split(int(groups[k]), int(steps[k]), float(running[groups[k], steps[k]])) for k in firsts]
        return _Node(bound, limits, mix.duals, splits)


def _way(split: _Split, sign: int) -> float:
    """How far a split moves the mix, on one side."""
    return -sign * split.running % 1


def _size_classes(size_mw: Floats) -> Bools:
    """Classes by units: those of about one size, and then those of at least each size."""
    least_mw: list[float] = []
    for each_mw in np.unique(size_mw[size_mw > 0])[::-1].tolist():
        if not least_mw or each_mw < least_mw[-1]:
            least_mw.append(_SAME_SIZE * each_mw)
    at_least = size_mw >= np.array(least_mw)[:, None]
    return np.vstack((at_least[:1], at_least[1:] & ~at_least[:-1], at_least[1:-1]))
