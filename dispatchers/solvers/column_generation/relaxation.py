"""Solves the problem with each unit free to mix its plans, under any restriction of the commitment.

This is the decomposition of Dantzig and Wolfe (Operations Research 8(1), 1960), with the duals steadied by
the boxstep method of Marsten, Hogan and Blankenship (Operations Research 23(3), 1975). Its bound is the
Lagrangian function at the best duals. It supports every resource and requirement.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf

import numpy as np

from dispatchers.evaluation.single_bus.system import merit_order_prices
from dispatchers.problem.lagrangian import DualPoint, Lagrangian
from dispatchers.problem.problem import Problem
from dispatchers.problem.requirements.requirement import SystemRows, stacked
from dispatchers.problem.resources.resource import OUTPUT
from dispatchers.solvers.column_generation.ascent import ascend
from dispatchers.solvers.column_generation.master import Mix, RestrictedMaster
from sim.arrays import Bools, Floats, Ints
from sim.record import TOLERANCE_MW

_OPENING_ROUNDS = 30
_MOST_ROUNDS = 400
_FIRST_RADIUS = 0.06  # of the typical price
_PLANS_PER_ROW = 2
_FEW_ROWS = 0.03  # of those stated
_ROUNDS_UNCHECKED = 4  # between looks for broken limits of a network


@dataclass(frozen=True)
class Relaxed:
    """`share` is how much of each unit runs at each step. `objective` is infinite if the search gave up."""

    bound: float
    objective: float
    duals: Floats
    unit_prices: Floats
    share: Floats
    output_mw: Floats
    shortfall_mw: float = 0.0
    plans: tuple[tuple[int, float, Bools], ...] = ()  # unit, weight and commitment, of units with a mix
    supply_mw: Floats | None = None

    @property
    def is_undecided(self) -> Bools:
        return np.asarray((self.share > 1e-6) & (self.share < 1 - 1e-6))


class Relaxation:
    """Keeps the plans that it has found, so that each solve starts where the others left off.

    `report` is told how each of the master's solves ended. A caller that limits `rounds_left` gets the
    mix as it stands when they run out.
    """

    def __init__(self, problem: Problem, deadline: float, report: Callable[[str], None]) -> None:
        self.problem, self._deadline, self._report = problem, deadline, report
        self._lagrangian = Lagrangian(problem)
        prices = merit_order_prices(problem)[1] * problem.step_h
        self._typical_price = max(float(np.abs(prices).mean()), 1e-6)
        first = np.array([prices, np.zeros(problem.steps)])
        opening = ascend(
            self._lagrangian, problem, first, 0.1 * self._typical_price, _OPENING_ROUNDS, deadline
        )
        self.first_duals, self.rounds_left = opening.duals, inf
        self._master = RestrictedMaster(problem, self._lagrangian.rows, opening.plans)

    def solve(
        self,
        must_on: Bools,
        must_off: Bools,
        duals: Floats,
        precision: float,
        cutoff: float = inf,
        enough: float = -inf,
    ) -> Relaxed:
        """Search from some duals until within `precision` of the bound, or beyond `cutoff`.

        Once few broken rows are still being found, a mix within `enough` ends it too, even if it is boxed.
        """
        master, lagrangian = self._master, self._lagrangian
        lagrangian.units.must_on, lagrangian.units.must_off = must_on, must_off
        best = latest = lagrangian.at(duals)
        if best.bound >= cutoff or self.rounds_left <= 0:
            return _given_up(best, latest)
        master.allow_only(must_on, must_off)
        tolerance = precision * abs(best.bound) / len(must_on) / 10
        master.add_improving(best.plans, best.unit_prices, tolerance)
        radius = np.full(len(best.duals), _FIRST_RADIUS * self._typical_price)
        is_quiet = False
        for turn in range(1, _MOST_ROUNDS + 1):
            if (mix := self._solve_master(best.duals, radius)) is None:
                break
            latest = lagrangian.at(mix.duals)
            reached, hoped = latest.bound - best.bound, mix.objective - best.bound
            best = latest if reached > 0 else best
            if best.bound >= cutoff:
                break
            self.rounds_left -= 1
            if self.rounds_left <= 0 or (is_quiet and mix.objective - best.bound <= enough * abs(best.bound)):
                return self._relaxed(best, latest, mix)
            is_boxed = np.abs(mix.box_mw) > TOLERANCE_MW / 10
            is_close = mix.objective - best.bound <= precision * abs(best.bound)
            is_settled = is_close and not is_boxed.any()
            added = 0 if is_settled else master.add_improving(latest.plans, latest.unit_prices, tolerance)
            is_open = bool(added or is_boxed.any())
            is_checked = not is_open or (self.problem.network is not None and turn % _ROUNDS_UNCHECKED == 0)
            count = self._state_violated_rows(mix) if is_checked else 0
            is_quiet = count <= _FEW_ROWS * len(radius) if is_checked else is_quiet
            paying = 0 if is_settled else master.add_paying(latest.supply_mw)
            if not (is_open or count or paying):
                return self._relaxed(best, latest, mix)
            master.prune(mix, latest.unit_prices, self._most_plans)
            if is_close or not added or reached > hoped / 2:
                radius[is_boxed] *= 4 if is_close else 2
            if count:
                best = best._replace(duals=np.append(best.duals, np.zeros(count)))
                radius = np.append(radius, np.full(count, self._typical_price))
        return _given_up(best, latest)

    def state(self, rows: SystemRows) -> Ints:
        """Add rows, and return their numbers."""
        self._master.state(rows)
        self._lagrangian.rows = stacked([self._lagrangian.rows, rows])
        return np.arange(len(self._lagrangian.rows) - len(rows), len(self._lagrangian.rows))

    def set_needed(self, row: int, needed: float) -> None:
        """Change what a stated inequality needs."""
        self._master.raise_needed(row, needed - self._lagrangian.rows.needed[row])
        self._lagrangian.rows.needed[row] = needed

    @property
    def _most_plans(self) -> int:
        return _PLANS_PER_ROW * len(self._lagrangian.rows) + len(self.problem.thermal)

    def _solve_master(self, centre: Floats, radius: Floats) -> Mix | None:
        # An inequality's dual cannot be negative anyway, and a box that pays for slack would always be used.
        low = np.where(self._lagrangian.rows.is_equation | (centre > radius), centre - radius, -radius)
        mix, status = self._master.solve(low, centre + radius, self._deadline)
        self._report(status)
        return mix

    def _state_violated_rows(self, mix: Mix) -> int:
        if not (blocks := self.problem.violated_rows(self._master.supply_of(mix))):
            return 0
        return len(self.state(stacked(blocks)))

    def _relaxed(self, best: DualPoint, latest: DualPoint, mix: Mix) -> Relaxed:
        master = self._master
        share = master.mixed(mix, master.on)
        in_part = np.flatnonzero((mix.weights > 1e-7) & (mix.weights < 1 - 1e-7)).tolist()
        plans = tuple((int(master.unit[k]), float(mix.weights[k]), master.on[k]) for k in in_part)
        supply_mw = master.supply_of(mix)
        master.prune(mix, latest.unit_prices, self._most_plans)
        return Relaxed(
            best.bound,
            mix.objective,
            best.duals,
            best.unit_prices,
            share,
            supply_mw[: len(share), OUTPUT],
            mix.shortfall_mw,
            plans,
            supply_mw,
        )


def _given_up(best: DualPoint, latest: DualPoint) -> Relaxed:
    return Relaxed(
        best.bound,
        inf,
        best.duals,
        best.unit_prices,
        latest.plans.on.astype(np.float64),
        latest.plans.supply_mw[:, OUTPUT],
    )
