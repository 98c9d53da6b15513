"""The true optimum of a tiny case, from the fields of the case and the written rules alone.

Every legal history of every unit is listed, and each combination is dispatched as a linear programme. A
combination is skipped only if its steps, each dispatched on its own, already cost more than the best.
"""

from functools import cache
from itertools import pairwise, product
from math import ceil, inf
from typing import NamedTuple

import highspy
import numpy as np

import dispatchlab as dl

_PRECISION = 1e-9


class Optimum(NamedTuple):
    """`configuration` is steps by units: a position, or -1 for off.

    `is_attained` is False, and `objective` only a lower bound, if the best dispatch found would like to
    lose more in the network than its B coefficients allow.
    """

    objective: float
    configuration: np.ndarray
    output_mw: np.ndarray
    is_attained: bool


class _Piece(NamedTuple):
    """A stretch of one configuration over which the cost is the greatest of `lines`, plus `bend * P**2`."""

    position: int
    low_mw: float
    high_mw: float
    lines: tuple
    bend: float


def brute_force(case):
    """The least objective that any policy can reach in a case without disturbances."""
    assert case.disturbances == dl.Disturbances()
    histories = [list(_histories(unit, case)) for unit in case.units]
    combinations = list(product(*histories))

    @cache
    def alone(step, pieces):
        return _Dispatch(case, [[piece] for piece in pieces], step).solved(rounds=1)[0]

    floors = [
        sum(cost for cost, _ in each)
        + sum(alone(step, pieces) for step, pieces in enumerate(zip(*(row for _, row in each), strict=True)))
        for each in combinations
    ]
    best = Optimum(inf, None, None, False)
    for index in np.argsort(floors):
        if floors[index] >= best.objective:
            break
        costs, rows = zip(*combinations[index], strict=True)
        cost, output_mw, is_attained = _Dispatch(case, rows).solved(give_up_at=best.objective - sum(costs))
        if cost + sum(costs) < best.objective:
            positions = np.array([[piece.position if piece else -1 for piece in row] for row in rows]).T
            best = Optimum(cost + sum(costs), positions, output_mw, is_attained)
    return best


def _steps(hours, case):
    return max(0, ceil(hours / case.step_h - 1e-9))


def _histories(unit, case):
    """Each legal row of pieces (None for off), with its start, stop and transition costs."""
    pieces = {-1: [None]} | {k: _pieces(k, each) for k, each in enumerate(unit.configurations)}
    for row in product(pieces, repeat=case.steps):
        cost = _switching_cost(unit, row, case)
        if cost < inf:
            yield from ((cost, chosen) for chosen in product(*(pieces[position] for position in row)))


def _pieces(position, configuration):
    curve, low_mw, high_mw = configuration.cost, configuration.p_min_mw, configuration.p_max_mw
    if isinstance(curve, dl.Quadratic):
        line = (curve.fixed_per_h, curve.linear_per_mwh)
        return [_Piece(position, low_mw, high_mw, (line,), curve.quadratic_per_mw2h)]
    found = []
    for (left_mw, left), (right_mw, right) in pairwise(curve.points):
        slope = (right - left) / (right_mw - left_mw)
        line = (left - slope * left_mw, slope)
        if found and slope >= found[-1].lines[-1][1]:
            found[-1] = found[-1]._replace(high_mw=min(right_mw, high_mw), lines=(*found[-1].lines, line))
        else:
            found.append(_Piece(position, max(left_mw, low_mw), min(right_mw, high_mw), (line,), 0.0))
    return found


def _initial_position(unit):
    for position, each in enumerate(unit.configurations):
        fits = unit.initial_mw is None or each.p_min_mw <= unit.initial_mw <= each.p_max_mw
        if fits and unit.initial_configuration in (None, each.name):
            return position
    raise AssertionError(unit)


def _switching_cost(unit, row, case):
    """What a row of configuration positions costs in starts, stops and moves; infinite if it is illegal."""
    names, wait = [each.name for each in unit.configurations], _steps(unit.start_time_h, case)
    # Hours are since the last change between on and off, and in the present configuration.
    if unit.initial_h is None:
        last, hours, hours_here, first_order = row[0], inf, inf, 1
    else:
        last, hours, first_order = (
            _initial_position(unit) if unit.initial_h > 0 else -1,
            abs(unit.initial_h),
            0,
        )
        hours_here = hours
        if last >= 0 and len(names) > 1 and unit.initial_configuration is None:
            last, hours_here = row[0] if row[0] >= 0 else last, inf
    cost = 0.0
    for step, now in enumerate(row):
        may_start = last < 0 and step - wait >= first_order and hours >= unit.min_down_h - 1e-9
        if unit.must_run and now < 0 and (may_start or last >= 0 or unit.initial_h is None):
            return inf
        if now != last and last >= 0 and hours_here < unit.configurations[last].min_stay_h - 1e-9:
            return inf
        if last < 0 <= now:
            if not may_start:
                return inf
            cost, hours = cost + _start_cost(unit, hours), 0.0
        elif now < 0 <= last:
            if hours < unit.min_up_h - 1e-9:
                return inf
            cost, hours, first_order = cost + unit.shutdown_cost, 0.0, step + 1
        elif now != last:
            allowed = unit.configurations[last].next_configurations
            if allowed is not None and names[now] not in allowed:
                return inf
            cost += unit.configurations[now].transition_cost
        hours, hours_here, last = hours + case.step_h, (hours_here if now == last else 0.0) + case.step_h, now
    if row[0] < 0 and (unit.initial_mw or 0) > _stop_cap_mw(unit, _initial_position(unit), case) + 1e-9:
        return inf
    return cost


def _start_cost(unit, hours_off):
    reached = [t.cost for t in unit.start_tiers if hours_off > t.after_h + (-1e-9 if t.inclusive else 1e-9)]
    return [unit.start_cost, *reached][-1]


def _stop_cap_mw(unit, position, case):
    floor_mw = unit.configurations[position].p_min_mw
    return min(unit.shutdown_limit_mw, floor_mw + unit.ramp_down_mw_per_h * case.step_h)


@cache
def _fixed_losses_mw(case):
    losses, load_mw = case.losses, case.load_mw
    if isinstance(losses, dl.ShareLosses):
        return losses.share_of_load * load_mw
    if isinstance(losses, dl.SeriesLosses):
        return losses.series_mw
    if not isinstance(losses, dl.LoadFollowingLosses):
        return 0 * load_mw
    assert case.steps * case.step_h <= 24 and case.start is None
    found = [losses.loss_mw * load_mw[0] / (losses.at_load_mw or load_mw[0])]
    for before, now in pairwise(load_mw):
        divisor = before if losses.divisor == "previous" else now
        found.append(found[-1] * max(0.0, 1 + losses.factor * (now - before) / divisor))
    return found


class _Dispatch:
    """The cheapest outputs for given pieces, units by steps; or for `only_step`, with no link to others."""

    def __init__(self, case, rows, only_step=None):
        self.case, self.rows, self.is_linked = case, rows, only_step is None
        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("presolve", "off")
        self.columns, self.bends, self.losses = 0, [], []
        self.output = np.array([[self.add_output(piece) for piece in row] for row in rows])
        for t in range(len(rows[0])):
            self.add_step(t, t if self.is_linked else only_step)

    def variable(self, low=0.0, high=inf, per_h=0.0):
        self.highs.addCol(per_h * self.case.step_h, low, high, 0, [], [])
        self.columns += 1
        return self.columns - 1

    def row(self, terms, low=-inf, high=inf):
        self.highs.addRow(low, high, len(terms), list(terms), list(terms.values()))

    def add_output(self, piece):
        if piece is None:
            return self.variable(high=0.0)
        mw, per_h = self.variable(piece.low_mw, piece.high_mw), self.variable(-inf, per_h=1.0)
        for fixed, slope in piece.lines:
            self.row({per_h: 1.0, mw: -slope}, low=fixed)
        if piece.bend:
            self.bends.append((mw, self.variable(per_h=1.0), piece.bend))
            for at_mw in np.linspace(piece.low_mw, piece.high_mw, 5):
                self.add_tangent(*self.bends[-1], at_mw)
        return mw

    def add_tangent(self, mw, per_h, bend, at_mw):
        self.row({per_h: 1.0, mw: -2 * bend * at_mw}, low=-bend * at_mw**2)

    def add_step(self, t, step):
        case, rates, reserve = self.case, self.case.penalty_rates, self.case.reserve
        balance = dict.fromkeys(self.output[:, t].tolist(), 1.0)
        balance[self.variable(per_h=rates.unserved_per_mwh)] = 1.0
        balance[self.variable(per_h=rates.surplus_per_mwh)] = -1.0
        for plant in case.renewables:
            balance[
                self.variable(0.0 if plant.min_mw is None else plant.min_mw[step], plant.max_mw[step])
            ] = 1.0
        if isinstance(case.losses, dl.BCoefficients):
            self.losses.append(self.variable(-inf))
            balance[self.losses[-1]] = -1.0
            self.cut_losses(t, np.zeros(len(case.units)))
        demand_mw = case.load_mw[step] + _fixed_losses_mw(case)[step]
        self.row(balance, demand_mw, demand_mw)

        running = [i for i, row in enumerate(self.rows) if row[t]]
        sizes_mw = [case.units[i].configurations[self.rows[i][t].position].p_max_mw for i in running]
        required_mw = reserve.mw + reserve.share_of_load * case.load_mw[step]
        required_mw += 0.0 if reserve.series_mw is None else reserve.series_mw[step]
        required_mw += max(sizes_mw, default=0.0) * reserve.largest_unit
        spares = [self.add_spare(i, t, size_mw) for i, size_mw in zip(running, sizes_mw, strict=True)]
        self.row(dict.fromkeys([*spares, self.variable(per_h=rates.reserve_per_mwh)], 1.0), low=required_mw)

    def add_spare(self, i, t, size_mw):
        """The reserve of a running unit, and every limit that its neighbouring steps set."""
        case, unit, row = self.case, self.case.units[i], self.rows[i]
        mw, spare = int(self.output[i, t]), self.variable()
        self.row({mw: 1.0, spare: 1.0}, high=size_mw)
        if not self.is_linked:
            return spare
        up_mw = unit.ramp_up_mw_per_h * case.step_h
        if t + 1 < len(row) and not row[t + 1]:
            self.row({mw: 1.0}, high=_stop_cap_mw(unit, row[t].position, case))
            self.row({mw: 1.0, spare: 1.0}, high=unit.shutdown_limit_mw)
        if not row[t - 1] if t else (unit.initial_h or 0) < 0:
            floor_mw = unit.configurations[row[t].position].p_min_mw
            self.row({mw: 1.0, spare: 1.0}, high=min(unit.startup_limit_mw, floor_mw + up_mw))
        elif t or unit.initial_mw is not None:
            last = int(self.output[i, t - 1]) if t else self.variable(unit.initial_mw, unit.initial_mw)
            self.row({mw: 1.0, last: -1.0}, -unit.ramp_down_mw_per_h * case.step_h, up_mw)
            reach_mw = unit.ramp_up_mw_per_h * max(case.step_h, case.reserve.response_time_h)
            self.row({mw: 1.0, spare: 1.0, last: -1.0}, high=reach_mw)
        return spare

    def cut_losses(self, t, at_mw):
        """Hold a step's losses above their tangent at a dispatch, and return their true value there."""
        given = self.case.losses
        loss_mw = at_mw @ given.b_per_mw @ at_mw + given.b0 @ at_mw + given.b00_mw
        slopes = 2 * given.b_per_mw @ at_mw + given.b0
        terms = dict(zip(self.output[:, t].tolist(), -slopes, strict=True))
        self.row(terms | {self.losses[t]: 1.0}, low=loss_mw - slopes @ at_mw)
        return loss_mw

    def solved(self, rounds=60, give_up_at=inf):
        """The cost, the outputs and whether the losses are true. Each round's cost is a lower bound."""
        for _ in range(rounds):
            self.highs.run()
            if self.highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
                return inf, None, False
            assert self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
            cost, values = self.highs.getObjectiveValue(), np.array(self.highs.getSolution().col_value)
            error = sum(bend * values[mw] ** 2 - values[per_h] for mw, per_h, bend in self.bends)
            for mw, per_h, bend in self.bends:
                self.add_tangent(mw, per_h, bend, values[mw])
            output_mw = values[self.output].T
            unlost_mw = [self.cut_losses(t, output_mw[t]) - values[k] for t, k in enumerate(self.losses)]
            if cost >= give_up_at or (error <= _PRECISION * cost and max(unlost_mw, default=0) <= 2e-7):
                break
        return cost, output_mw, min(unlost_mw, default=0) >= -1e-6
