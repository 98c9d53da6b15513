"""Cuts that remind a mix of plans that units come whole.

In each step the running units' ceilings must cover the net load and the reserve. A mix meets that with, say,
half of a large unit. Mixed-integer rounding of this knapsack gives rows that every true schedule keeps and
such a mix does not (Marchand and Wolsey, "Aggregation and mixed integer rounding to solve MIPs", Operations
Research 49(3), 2001). They support the features of SWEPT_TRULY.
"""

from dataclasses import dataclass, replace

import numpy as np

from dispatchers.problem.features import Features
from dispatchers.problem.problem import Problem
from dispatchers.problem.requirements.balance import IMBALANCE, UNSERVED
from dispatchers.problem.requirements.requirement import Requirement, SystemRows, Weights, step_rows
from dispatchers.problem.resources.offers import Offers
from dispatchers.problem.resources.portfolio import THERMAL, Portfolio
from dispatchers.problem.resources.resource import CEILING, SIZE, Resource
from sim.arrays import Floats

_MISSING_RESERVE = "missing reserve"
_WHOLE = 1e-6  # a share this near to zero or one
_DIVISORS = 12  # the largest
_LEAST_VIOLATION = 0.01  # of the remainder


@dataclass(frozen=True, eq=False)
class _NamedShortfall(Requirement):
    """Makes missing reserve a resource, so that the cuts can count it as the reserve's own rows do."""

    offers: Offers

    @property
    def features(self) -> Features:
        return frozenset()

    def rows(self, portfolio: Portfolio) -> list[SystemRows]:
        return []

    def own_resources(self, portfolio: Portfolio) -> dict[str, Resource]:
        return {_MISSING_RESERVE: self.offers}


def ready_for_cuts(problem: Problem) -> Problem:
    """The same problem, in the form that `capacity_cuts` needs."""
    most_mw, rate = (
        problem.reserve.least_and_most_mw(problem.thermal)[1][None],
        problem.reserve.penalty_per_mwh,
    )
    offers = Offers(0 * most_mw, most_mw, rate * problem.step_h, is_output=False, is_shortfall=True)
    return replace(problem, more_requirements=(*problem.more_requirements, _NamedShortfall(offers)))


def capacity_cuts(problem: Problem, supply_mw: Floats) -> SystemRows:
    """For each step that has one, the cut that a mix's supply breaks most."""
    portfolio, knapsack = problem.portfolio, _Knapsack(problem)
    size_mw, members = (
        problem.thermal.units["p_max_mw"].clip(1e-9),
        portfolio.members,
    )  # a derate may leave none
    share, ceiling_mw = supply_mw[members[THERMAL], SIZE].T / size_mw, supply_mw[members[THERMAL], CEILING].T
    needed_mw = problem.net_load_mw + problem.reserve.least_and_most_mw(problem.thermal)[0]
    short_mw = (supply_mw[members[IMBALANCE]][UNSERVED] + supply_mw[members[_MISSING_RESERVE]][0])[CEILING]
    cuts = [knapsack.best_cut(*each) for each in zip(needed_mw, share, ceiling_mw, short_mw, strict=True)]
    on_weights, ceiling_weights, rounded_mw = (np.array(each) for each in zip(*cuts, strict=True))
    weights: Weights = {
        (THERMAL, SIZE): (on_weights / size_mw).T,
        (THERMAL, CEILING): ceiling_weights.T,
        (IMBALANCE, CEILING): np.arange(2) == UNSERVED,
        (_MISSING_RESERVE, CEILING): 1.0,
    }
    return step_rows(portfolio, weights, rounded_mw, where=~np.isnan(rounded_mw))


class _Knapsack:
    """A running unit's ceiling is one of its `levels_mw` or, if it `is_slow`, anything between them."""

    def __init__(self, problem: Problem) -> None:
        units = problem.thermal.units
        ramped_mw = np.fmin(units["p_min_mw"], np.where(units["was_on"], units["last_mw"], np.nan))
        limits_mw = units["start_cap_mw"], units["shutdown_limit_mw"], ramped_mw + units["reserve_ramp_mw"]
        self._size_mw, self._is_slow = units["p_max_mw"], limits_mw[-1] < units["p_max_mw"]
        self._levels_mw = np.sort(np.minimum([*limits_mw, self._size_mw], self._size_mw), axis=0)

    def best_cut(
        self, needed_mw: float, share: Floats, ceiling_mw: Floats, short_mw: float
    ) -> tuple[Floats, Floats, float]:
        """The weights of being on and of the ceiling, and what they must add up to: NaN if there is no cut.

        Each divisor and each anchoring is tried. An anchor is the ceiling from which a unit's is counted.
        """
        low_mw, size_mw = self._levels_mw[0], self._size_mw
        is_mixed = (share > _WHOLE) & (share < 1 - _WHOLE)
        margin_mw = _WHOLE * size_mw * share
        is_between = (ceiling_mw > low_mw * share + margin_mw) & (ceiling_mw < size_mw * share - margin_mw)
        is_open = is_mixed | is_between
        is_jump = is_between & ~self._is_slow
        is_whole = is_mixed | is_jump
        divisors_mw = np.unique([*size_mw[is_whole], *low_mw[is_whole], *(size_mw - low_mw)[is_jump]])[
            -_DIVISORS:
        ]
        divisor_mw = divisors_mw[divisors_mw > 1e-3 * size_mw.max(), None, None]
        if needed_mw <= 0 or not len(divisor_mw):
            return 0 * share, 0 * share, np.nan
        nearest_mw = np.where(2 * ceiling_mw > (low_mw + size_mw) * share, size_mw, low_mw)
        anchor_mw = nearest_mw * (share > np.array([[0.5], [1 - _WHOLE]]))
        left_mw = needed_mw - anchor_mw.sum(axis=1, keepdims=True)
        remainder_mw = left_mw % divisor_mw

        def rounded(mw: Floats) -> Floats:
            """Subadditive and rising, so the rounded parts add up to no less than the rounded whole."""
            whole = np.floor(mw / divisor_mw)
            return np.asarray(remainder_mw * whole + np.minimum(remainder_mw, mw - whole * divisor_mw))

        # For each unit, the lowest line in its ceiling that is nowhere below the rounded value.
        when_off, at_levels = rounded(-anchor_mw), rounded(self._levels_mw[:, None, None] - anchor_mw)
        rise = at_levels[-1] - at_levels[0]
        slope = np.where(
            self._is_slow,
            rise * share > ceiling_mw - low_mw * share,
            rise / np.maximum(size_mw - low_mw, 1e-9),
        ).clip(0.0, 1.0)
        when_on = (at_levels - slope * self._levels_mw[:, None, None]).max(axis=0) - when_off
        rounded_mw = rounded(left_mw)[..., 0] - when_off.sum(axis=-1)
        violation_mw = rounded_mw - when_on @ share - slope @ ceiling_mw - short_mw
        norm_mw = np.linalg.norm((when_on + slope * size_mw)[..., is_open], axis=-1) + 1e-9
        is_cut = violation_mw > _LEAST_VIOLATION * remainder_mw[..., 0] + _WHOLE * needed_mw
        depth = np.where(is_cut, violation_mw / norm_mw * np.sqrt(divisor_mw[..., 0]), 0.0)
        best = np.unravel_index(depth.argmax(), depth.shape)
        return when_on[best], slope[best], rounded_mw[best] if is_cut[best] else np.nan
