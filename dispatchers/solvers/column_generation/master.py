"""The restricted master: a linear programme that mixes the units' known plans to meet the requirements."""

from dataclasses import dataclass
from math import inf, prod

import numpy as np

from dispatchers.evaluation.formulation import Formulation, Programme
from dispatchers.highs.model import Sparse, sparse_matrix, stacked_matrices
from dispatchers.problem.problem import Problem
from dispatchers.problem.requirements.requirement import SystemRows
from dispatchers.problem.resources.thermal.subproblem import UnitPlans
from dispatchers.solvers.column_generation.rare_offers import RareOffers
from sim.arrays import Bools, Floats, Ints
from sim.compiled import compiled

_PRIMAL_SIMPLEX = 4  # new columns leave the last basis feasible, which suits it


@dataclass(frozen=True)
class Mix:
    """A solution. `weights` are of the master's plans; `box_mw` is what the box gave each row instead."""

    objective: float
    duals: Floats
    weights: Floats
    box_mw: Floats
    shortfall_mw: float
    values: Floats


class RestrictedMaster:
    """The thermal units enter as plans, and every other resource with its own columns and rows.

    Each unit's first plan is a constant, and later ones enter as differences from it, which are sparse; a
    row for each unit lets their weights add up to at most one. Two further columns for each of the
    requirements' rows hold its dual inside a box, to keep it from swinging.
    """

    def __init__(self, problem: Problem, rows: SystemRows, first: UnitPlans) -> None:
        self._units = units = len(first.on)
        self.unit: Ints = np.arange(units)
        self.on, self.supply_mw, self.cost = first.on, first.supply_mw.reshape(units, -1), first.cost
        self.is_allowed: Bools = np.ones(units, np.bool_)
        self._rare = RareOffers(problem.portfolio)
        self._formulation = Formulation(problem, first.supply_mw, self._rare.resources)
        self._first_cost, self._width = float(first.cost.sum()), prod(problem.portfolio.shape)
        self._programme = Programme(self._formulation, presolve="off", simplex_strategy=_PRIMAL_SIMPLEX)
        self._solver = solver = self._programme.solver
        none = np.zeros(0, np.int64)
        empty = sparse_matrix(np.zeros(0), none, none, (units, solver.columns))
        self._unit_rows = solver.add_rows(np.full(units, -inf), np.ones(units), empty)
        self._system_rows, self._box_columns, self._plan_columns = none, none.reshape(2, 0), none
        self._needed: Floats = np.zeros(0)  # by each of the system's rows, beyond the first plans
        # From a change in the flattened supply, and one more place for each unit, to the solver's rows.
        self._to_rows = sparse_matrix(
            np.ones(units), self._unit_rows, self._width + self.unit, (solver.rows, self._width + units)
        )
        self.state(rows)

    def state(self, rows: SystemRows) -> None:
        """Add rows of the requirements. The solver keeps its basis."""
        solver, count, changes = (
            self._solver,
            len(rows),
            self._changes(np.arange(self._units, len(self.unit))),
        )
        entries = (rows.matrix @ stacked_matrices([changes[:, : self._width], self._rare.supply]).T).tocoo()
        columns = np.append(self._plan_columns, self._rare.columns)[entries.col]
        added = self._programme.state(
            [rows], sparse_matrix(entries.data, entries.row, columns, (count, solver.columns))
        )
        box = sparse_matrix(
            np.repeat([1.0, -1.0], count), np.arange(2 * count), np.tile(added, 2), (2 * count, solver.rows)
        )
        self._system_rows = np.append(self._system_rows, added)
        self._needed = np.append(self._needed, rows.missing(self._formulation.constant_mw))
        self._box_columns = np.hstack(
            (self._box_columns, solver.add_columns(np.zeros(2 * count), box).reshape(2, -1))
        )
        solver.make_basic(
            self._box_columns[0, -count:], added
        )  # which spares the primal method its phase one
        matrix = rows.matrix.copy()
        matrix.resize((count, self._width + self._units))
        self._to_rows = stacked_matrices([self._to_rows, matrix])
        self._by_place = self._to_rows.T.tocsr()

    def raise_needed(self, row: int, change: float) -> None:
        self._needed[row] += change
        self._solver.call("changeRowBounds", int(self._system_rows[row]), self._needed[row], inf)

    def add_paying(self, response_mw: Floats) -> int:
        """Add the rare offers that a best response uses. Returns how many."""
        count = len(self._rare.columns)
        for costs, high_mw, supply in filter(
            None, (self._rare.let_in(name, response_mw) for name in self._rare.resources)
        ):
            supply.resize((len(costs), self._width + self._units))
            columns = self._solver.add_columns(costs, supply @ self._by_place)
            self._solver.set_bounds(columns, 0.0, high_mw)
            self._rare.columns = np.append(self._rare.columns, columns)
        return len(self._rare.columns) - count

    def add_improving(self, plans: UnitPlans, prices: Floats, tolerance: float) -> int:
        """Add each plan whose reduced cost is negative at the units' prices. Returns how many."""
        best = np.full(self._units, inf)
        np.minimum.at(best, self.unit, np.where(self.is_allowed, self._values(prices), inf))
        chosen, first = np.flatnonzero(plans.value < best - tolerance), len(self.unit)
        if len(chosen):
            self.unit, self.on = np.append(self.unit, chosen), np.concatenate((self.on, plans.on[chosen]))
            self.supply_mw = np.concatenate(
                (self.supply_mw, plans.supply_mw[chosen].reshape(len(chosen), -1))
            )
            self.cost = np.append(self.cost, plans.cost[chosen])
            self.is_allowed = np.append(self.is_allowed, np.ones(len(chosen), np.bool_))
            self._add_columns(np.arange(first, len(self.unit)))
        return len(chosen)

    def allow_only(self, must_on: Bools, must_off: Bools) -> None:
        is_allowed = np.asarray(~np.where(self.on, must_off[self.unit], must_on[self.unit]).any(axis=1))
        changed, self.is_allowed = np.flatnonzero(is_allowed != self.is_allowed), is_allowed
        for unit in changed[changed < self._units].tolist():
            self._solver.call(
                "changeRowBounds", int(self._unit_rows[unit]), -inf if is_allowed[unit] else 1.0, 1.0
            )
        later = changed[changed >= self._units]
        self._solver.set_bounds(
            self._plan_columns[later - self._units], 0.0, np.where(is_allowed[later], inf, 0.0)
        )

    def prune(self, mix: Mix, prices: Floats, most_plans: int) -> None:
        """Once there are far too many plans, keep those with the least reduced cost."""
        if len(self.unit) <= 1.5 * most_plans:
            return
        values = self._values(prices)
        distance = np.abs(values - self.mixed(mix, values[:, None])[self.unit, 0])
        distance[len(mix.weights) :] = distance[np.flatnonzero(mix.weights)] = 0.0  # new since, or in use
        is_stale = distance > np.sort(distance)[most_plans]
        is_stale[: self._units] = False
        numbers = self._programme.drop_columns(self._plan_columns[is_stale[self._units :]])
        for name in ("unit", "on", "supply_mw", "cost", "is_allowed"):
            setattr(self, name, getattr(self, name)[~is_stale])
        self._plan_columns = numbers[self._plan_columns[~is_stale[self._units :]]]
        self._box_columns, self._rare.columns = numbers[self._box_columns], numbers[self._rare.columns]

    def solve(self, low: Floats, high: Floats, deadline: float) -> tuple[Mix | None, str]:
        """With each row's dual between `low` and `high`. Returns the solver's status too."""
        self._solver.set_costs(self._box_columns.ravel(), np.append(high, -low))
        solution = self._solver.solve(deadline)
        if (values := solution.values) is None:
            return None, solution.status
        weights = np.maximum(values[self._plan_columns], 0.0)
        first_weights = np.maximum(1 - np.bincount(self.unit[self._units :], weights, self._units), 0.0)
        return Mix(
            objective=solution.objective + self._first_cost,
            duals=self._solver.row_duals()[self._system_rows],
            weights=np.append(first_weights * self.is_allowed[: self._units], weights),
            box_mw=values[self._box_columns[0]] - values[self._box_columns[1]],
            shortfall_mw=float(values[self._rare.columns].max(initial=self._programme.shortfall_mw(values))),
            values=values,
        ), solution.status

    def mixed(self, mix: Mix, values: np.ndarray) -> Floats:
        """Each unit's weighted sum of a table with a row for each plan."""
        used = np.flatnonzero(mix.weights > 0)
        totals = np.zeros((self._units, values.shape[1]))
        np.add.at(totals, self.unit[used], mix.weights[used, None] * values[used])
        return totals

    def supply_of(self, mix: Mix) -> Floats:
        """What every member supplies in a mix."""
        supply_mw = self._formulation.supply_mw(mix.values)
        supply_mw += (mix.values[self._rare.columns] @ self._rare.supply).reshape(supply_mw.shape)
        supply_mw[: self._units] = self.mixed(mix, self.supply_mw).reshape(self._units, *supply_mw.shape[1:])
        return supply_mw

    def _values(self, prices: Floats) -> Floats:
        """Each plan's cost less its revenue."""
        return self.cost - _revenues(self.supply_mw, self.unit, prices.reshape(self._units, -1))

    def _changes(self, plans: Ints) -> Sparse:
        """A row for each plan: its supply less that of its unit's first plan, and a one for the unit."""
        units, size = self.unit[plans], self.supply_mw.shape[1]
        change = np.hstack((self.supply_mw[plans] - self.supply_mw[units], np.ones((len(plans), 1))))
        plan, place = np.nonzero(np.abs(change) > 1e-9)
        places = np.where(place < size, units[plan] * size + place, self._width + units[plan])
        return sparse_matrix(change[plan, place], plan, places, (len(plans), self._width + self._units))

    def _add_columns(self, plans: Ints) -> None:
        costs = self.cost[plans] - self.cost[self.unit[plans]]
        columns = self._solver.add_columns(costs, self._changes(plans) @ self._by_place)
        self._plan_columns = np.append(self._plan_columns, columns)
        if not self.is_allowed[plans].all():
            self._solver.set_bounds(columns[~self.is_allowed[plans]], 0.0, 0.0)


@compiled
def _revenues(supply_mw: Floats, unit: Ints, prices: Floats) -> Floats:
    revenues = np.empty(len(unit))
    for plan in range(len(unit)):
        revenue = 0.0
        for place in range(prices.shape[1]):
            revenue += supply_mw[plan, place] * prices[unit[plan], place]
        revenues[plan] = revenue
    return revenues
