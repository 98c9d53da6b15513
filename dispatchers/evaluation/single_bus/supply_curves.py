"""Each step's supply curve on a grid of prices, from which the cost of changing one unit follows at once.

A step on its own costs the maximum, over prices, of the demand's worth plus each unit's least cost less
revenue. That sum is kept for each price, so a change of one unit needs only a bisection. The ramps between
steps are left out, apart from those in the units' ranges, so this guides a search and the sweep has the last
word.
"""

from typing import NamedTuple

import numpy as np

from dispatchers.evaluation.single_bus.system import SingleBus
from dispatchers.problem.resources.thermal.curves import cost_per_h, end_prices
from dispatchers.problem.resources.thermal.reach import RANGE
from sim.arrays import Bools, Floats, Table
from sim.compiled import compiled, leaf
from sim.fleet import table_type
from sim.record import TOLERANCE_MW

_PRICES = 128
_SAME_PRICE = 1e-7  # of the typical price; between closer ones, rounding would hide the sum's slope
# The sums over a step's ranges, its two largest sizes, its cost per hour, the place of its price on the grid,
# and how often it has changed.
_STEP = table_type(floats="floor_mw cap_mw ceiling_mw largest_mw second_mw per_h", ints="place version")


class SupplyCurves(NamedTuple):
    """`ranges` is units by steps, and the sum `worth_per_h` steps by prices.

    For the cost curve that begins at each segment, once it `is_priced`: its best output at each price, and
    its cost less revenue there. A last row stands for a unit that is off.
    """

    prices: Floats
    ranges: Table
    worth_per_h: Floats
    steps: Table
    off: Table  # one RANGE, of a unit that is off
    best_mw: Floats
    best_per_h: Floats
    is_priced: Bools


class _Offer(NamedTuple):
    """A unit in one range: the row of its curve, and the ends of the range with their costs."""

    curve: int
    floor_mw: float
    floor_per_h: float
    cap_mw: float
    cap_per_h: float


def supply_curves(bus: SingleBus, ranges: Table) -> SupplyCurves:
    prices = _price_grid(bus)
    demand_mw = np.where(
        prices > 0, bus.needs["net_load_mw"][:, None], bus.needs["max_generation_mw"][:, None]
    )
    by_curve = len(bus.segments) + 1, len(prices)
    curves = SupplyCurves(
        prices,
        np.zeros(ranges.shape, RANGE),
        prices * demand_mw,
        np.zeros(len(bus.needs), _STEP),
        np.zeros(1, RANGE),
        np.zeros(by_curve),
        np.zeros(by_curve),
        np.zeros(len(bus.segments), np.bool_),
    )
    for index in range(len(ranges)):
        set_ranges(bus, curves, index, ranges[index])
    return curves


def _price_grid(bus: SingleBus) -> Floats:
    slopes, rates = bus.segments["slope_per_mwh"], bus.penalties
    prices = np.unique(np.linspace(slopes, end_prices(bus.segments), 8))
    if len(prices) > _PRICES:
        prices = prices[np.linspace(0, len(prices) - 1, _PRICES).astype(int)]
    limits = -rates.surplus_per_mwh, rates.unserved_per_mwh
    prices = np.unique(np.clip([*prices, 0.0, *limits], *limits))
    return np.compress(np.diff(prices, prepend=-np.inf) > _SAME_PRICE * np.median(np.abs(slopes)), prices)


@leaf
def _offer(curves: SupplyCurves, segments: Table, here: Table) -> _Offer:
    if not here.on:
        return _Offer(len(segments), 0.0, 0.0, 0.0, 0.0)
    curve = k = here.first_segment
    for place in range(0 if curves.is_priced[curve] else len(curves.prices)):
        price = curves.prices[place]
        while k + 1 < here.end_segment and segments[k + 1].slope_per_mwh < price:
            k += 1
        segment = segments[k]
        margin, width_mw = price - segment.slope_per_mwh, segment.end_mw - segment.start_mw
        past_mw = 0.0 if margin <= 0 else width_mw
        if 0 < margin < 2 * segment.curvature * width_mw:
            past_mw = margin / (2 * segment.curvature)
        mw = curves.best_mw[curve, place] = segment.start_mw + past_mw
        curves.best_per_h[curve, place] = cost_per_h(here, segments, mw) - price * mw
    curves.is_priced[curve], floor_mw = True, min(here.floor_mw, here.cap_mw)
    floor_per_h, cap_per_h = cost_per_h(here, segments, floor_mw), cost_per_h(here, segments, here.cap_mw)
    return _Offer(curve, floor_mw, floor_per_h, here.cap_mw, cap_per_h)


@leaf
def _net_per_h(curves: SupplyCurves, offer: _Offer, place: int) -> float:
    """A unit's least cost less revenue in its range, at one price of the grid."""
    mw, price = curves.best_mw[offer.curve, place], curves.prices[place]
    at_end = (
        offer.floor_per_h - price * offer.floor_mw
        if mw <= offer.floor_mw
        else offer.cap_per_h - price * offer.cap_mw
    )
    return float(curves.best_per_h[offer.curve, place] if offer.floor_mw < mw < offer.cap_mw else at_end)


@leaf
def _worth_per_h(curves: SupplyCurves, t: int, old: _Offer, new: _Offer, place: int) -> float:
    return float(
        curves.worth_per_h[t, place] + _net_per_h(curves, new, place) - _net_per_h(curves, old, place)
    )


@leaf
def _clearing_place(curves: SupplyCurves, t: int, old: _Offer, new: _Offer) -> int:
    """Where the sum, which is concave, is greatest. The search strides out from the present price."""
    low, high, place, stride = 0, len(curves.prices) - 1, curves.steps[t].place, 1
    while low < high:
        place = place if low <= place < high else (low + high) // 2
        if _worth_per_h(curves, t, old, new, place + 1) > _worth_per_h(curves, t, old, new, place):
            low, place = place + 1, place + stride
        else:
            high, place = place, place - stride
        stride *= 3
    return low


@leaf
def is_same(old: Table, new: Table) -> bool:
    if not (old.on and new.on):
        return bool(old.on == new.on)
    has_same_limits = (
        old.floor_mw == new.floor_mw and old.cap_mw == new.cap_mw and old.ceiling_mw == new.ceiling_mw
    )
    return bool(has_same_limits and old.first_segment == new.first_segment)


@leaf
def _cleared(bus: SingleBus, curves: SupplyCurves, t: int, old: Table, new: Table) -> tuple[float, int]:
    """The cost of step t with its penalties, and its price's place, if one range were `new` and not `old`."""
    before, after = _offer(curves, bus.segments, old), _offer(curves, bus.segments, new)
    place = _clearing_place(curves, t, before, after)
    reserve_per_h = _penalties_per_h(bus, curves.steps[t], t, old, new)[0]
    return _worth_per_h(curves, t, before, after, place) + reserve_per_h, place


@leaf
def _penalties_per_h(bus: SingleBus, step: Table, t: int, old: Table, new: Table) -> tuple[float, float]:
    """For missing reserve and for imbalance, with one unit's range replaced."""
    need, rates = bus.needs[t], bus.penalties
    largest_mw = step.second_mw if old.size_mw == step.largest_mw else step.largest_mw
    floor_mw, cap_mw = step.floor_mw + new.floor_mw - old.floor_mw, step.cap_mw + new.cap_mw - old.cap_mw
    needed_mw = min(max(need.net_load_mw, floor_mw), cap_mw) + need.reserve_mw
    needed_mw += max(largest_mw, new.size_mw) * bus.covers_largest_unit
    short_mw = needed_mw - (step.ceiling_mw + new.ceiling_mw - old.ceiling_mw)
    unserved_mw, surplus_mw = max(need.net_load_mw - cap_mw, 0.0), max(floor_mw - need.max_generation_mw, 0.0)
    return (
        rates.reserve_per_mwh * short_mw if short_mw > TOLERANCE_MW else 0.0,
        rates.unserved_per_mwh * unserved_mw + rates.surplus_per_mwh * surplus_mw,
    )


@compiled
def set_ranges(bus: SingleBus, curves: SupplyCurves, index: int, ranges: Table) -> None:
    """Give one unit new ranges."""
    for t in range(len(ranges)):
        old, new, step = curves.ranges[index, t], ranges[t], curves.steps[t]
        if is_same(old, new) and step.version:
            continue
        step.per_h, step.place = _cleared(bus, curves, t, old, new)
        before, after = _offer(curves, bus.segments, old), _offer(curves, bus.segments, new)
        for place in range(len(curves.prices)):
            curves.worth_per_h[t, place] = _worth_per_h(curves, t, before, after, place)
        step.floor_mw += new.floor_mw - old.floor_mw
        step.cap_mw += new.cap_mw - old.cap_mw
        step.ceiling_mw += new.ceiling_mw - old.ceiling_mw
        curves.ranges[index, t] = new
        step.version += 1
        step.largest_mw = step.second_mw = 0.0
        for i in range(len(curves.ranges) if bus.covers_largest_unit else 0):
            size_mw = curves.ranges[i, t].size_mw
            step.second_mw, step.largest_mw = (
                max(step.second_mw, min(size_mw, step.largest_mw)),
                max(size_mw, step.largest_mw),
            )


@compiled
def fill_option_costs(
    bus: SingleBus, curves: SupplyCurves, index: int, options: Table, seen: Table, cost: Floats
) -> int:
    """What each step would cost with the unit in each of some ranges, less its cost without it.

    Only the steps that changed since the versions `seen` are priced. Returns how many those were.
    """
    off, count = curves.off[0], 0
    for t in range(len(seen)):
        old, step = curves.ranges[index, t], curves.steps[t]
        if seen[t] == step.version:
            continue
        seen[t], count, without_per_h, per_h = step.version, count + 1, 0.0, 0.0
        for k in range(-1, len(options)):
            new = off if k < 0 else options[k]
            if k <= 0 or not is_same(new, options[k - 1]):
                per_h = step.per_h if is_same(old, new) else _cleared(bus, curves, t, old, new)[0]
            if k < 0:
                without_per_h = per_h
            else:
                cost[k, t] = (per_h - without_per_h) * bus.step_h
    return count


@compiled
def cost_of_change(bus: SingleBus, curves: SupplyCurves, index: int, ranges: Table) -> float:
    """By how much new ranges for one unit would raise the steps' costs."""
    per_h = 0.0
    for t in range(len(ranges)):
        if not is_same(curves.ranges[index, t], ranges[t]):
            per_h += _cleared(bus, curves, t, curves.ranges[index, t], ranges[t])[0] - curves.steps[t].per_h
    return per_h * bus.step_h


@compiled
def penalties_saved(bus: SingleBus, curves: SupplyCurves, index: int, ranges: Table) -> float:
    """By how much new ranges for one unit would lower the steps' penalties."""
    per_h = 0.0
    for t in range(len(ranges)):
        old, step = curves.ranges[index, t], curves.steps[t]
        if not is_same(old, ranges[t]):
            before, after = (
                _penalties_per_h(bus, step, t, old, old),
                _penalties_per_h(bus, step, t, old, ranges[t]),
            )
            per_h += before[0] + before[1] - after[0] - after[1]
    return per_h * bus.step_h
