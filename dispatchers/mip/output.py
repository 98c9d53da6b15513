"""A unit's output, its cost, its ramps and the reserve that it can give."""

from dataclasses import dataclass
from math import inf, isnan

import numpy as np

from dispatchers.lookahead import RANGE, fill_ranges
from dispatchers.mip.linear import Linear, Model, Rows, total
from dispatchers.mip.status import Status, add_configurations, add_status, after_first_step
from dispatchers.problem import Problem, modes_of
from dispatchers.unit_schedule import switching_cost
from sim.arrays import Floats, Table
from sim.curves import Segment, is_convex

_FIRST_TANGENTS = 4


@dataclass(frozen=True)
class Bend:
    """The quadratic part of a cost, `curvature * past_mw**2`, which `per_h` approaches from below."""

    is_used: Linear
    past_mw: Linear
    per_h: Linear
    curvature: float
    start_mw: float

    def add_tangent(self, rows: Rows, at_mw: Floats) -> None:
        line = self.curvature * (2 * at_mw * self.past_mw - at_mw**2 * self.is_used)
        rows.at_most_zero(line - self.per_h, where=at_mw > 1e-6)


@dataclass(frozen=True)
class UnitTerms:
    on: Linear
    configurations: list[Linear]
    output_mw: Linear
    ceiling_mw: Linear  # output plus reserve
    size_mw: Linear  # the maximum of the configuration that it runs in
    bends: list[Bend]


def add_unit(model: Model, problem: Problem, index: int, with_reserve: bool) -> UnitTerms:
    unit = problem.units[index]
    if unit["is_plain"] and (problem.must_on[index] | problem.must_off[index]).all():
        return _add_settled_unit(model, problem, index, with_reserve)
    status = add_status(model, problem, index)
    statuses = add_configurations(model, problem, index, status)
    modes, segments = modes_of(problem, index)
    # An hourly plan of a sub-hourly run has the short step's start and stop limits in its unit row.
    limits = [unit] if len(modes) == 1 else list(modes)
    bends: list[Bend] = []
    outputs = []
    for own, mode, limit in zip(statuses, modes, limits, strict=True):
        curve = [Segment(*row) for row in segments[mode["first_segment"] : mode["end_segment"]].tolist()]
        outputs.append(_add_curve(model, problem, unit, limit, own, curve, bends))
    output_mw = total(outputs, model.steps)

    def weighted(field: str, part: str) -> Linear:
        pairs = zip(limits, statuses, strict=True)
        return total(
            (min(limit[field], limit["p_max_mw"]) * getattr(own, part) for limit, own in pairs), model.steps
        )

    stays_on, start_mw = status.on - status.start, weighted("start_cap_mw", "start")
    last_mw = output_mw.before(initial=np.nan_to_num(unit["last_mw"]))
    is_linked = after_first_step(model, isnan(unit["last_mw"]))
    range_mw = np.fmax(unit["p_max_mw"], unit["last_mw"]) - unit["p_min_mw"]
    rising_mw = start_mw - weighted("p_min_mw", "stop") + last_mw
    if unit["ramp_up_mw"] < range_mw:
        model.rows.at_most_zero(output_mw - rising_mw - unit["ramp_up_mw"] * stays_on, where=is_linked)
    if unit["ramp_down_mw"] < range_mw:
        falling_mw = weighted("stop_cap_mw", "stop") - weighted("p_min_mw", "start") + output_mw
        model.rows.at_most_zero(last_mw - falling_mw - unit["ramp_down_mw"] * stays_on, where=is_linked)
    if len(modes) == 1 and min(unit["ramp_up_mw"], unit["ramp_down_mw"]) < range_mw:
        rise = _short_of_maximum(unit, unit["start_cap_mw"], unit["ramp_up_mw"])
        fall = _short_of_maximum(unit, unit["stop_cap_mw"], unit["ramp_down_mw"])
        for cap_mw in _caps(unit, status, unit["p_max_mw"], rise, fall):
            model.rows.at_most_zero(output_mw - cap_mw)

    ceiling_mw = output_mw
    if with_reserve:
        caps = [
            _caps(unit, own, top_mw, [top_mw - limit["start_cap_mw"]], [top_mw - unit["shutdown_limit_mw"]])
            for limit, own in zip(limits, statuses, strict=True)
            for top_mw in [limit["p_max_mw"]]
        ]
        bounds = [
            total((each[k % len(each)] for each in caps), model.steps) for k in range(max(map(len, caps)))
        ]
        ceiling_mw = bounds[0]
        if len(bounds) > 1 or unit["reserve_ramp_mw"] < range_mw:
            ceiling_mw = output_mw + model.variable(high=range_mw * ~problem.must_off[index])
            for bound_mw in bounds:
                model.rows.at_most_zero(ceiling_mw - bound_mw)
        if unit["reserve_ramp_mw"] < range_mw:
            model.rows.at_most_zero(
                ceiling_mw - rising_mw - unit["reserve_ramp_mw"] * stays_on, where=is_linked
            )
    return UnitTerms(
        status.on, [own.on for own in statuses], output_mw, ceiling_mw, weighted("p_max_mw", "on"), bends
    )


def _short_of_maximum(unit: Table, cap_mw: float, ramp_mw: float) -> list[float]:
    """How far below its maximum a unit is held, step by step away from a start or a stop."""
    found: list[float] = []
    while cap_mw < unit["p_max_mw"] and len(found) < unit["min_up_steps"]:
        found.append(unit["p_max_mw"] - cap_mw)
        cap_mw += ramp_mw
    return found


def _caps(unit: Table, status: Status, top_mw: float, rise: list[float], fall: list[float]) -> list[Linear]:
    """Upper bounds of `top_mw` while on, less `rise[k]` at k steps after a start and `fall[k]` before a stop.

    Start and stop terms share a bound only as far as the minimum up time keeps them from both applying.
    """
    rise, fall, up_steps = (
        [mw for mw in rise if mw > 0],
        [mw for mw in fall if mw > 0],
        int(unit["min_up_steps"]),
    )
    if len(rise) + len(fall) <= up_steps:
        pairs = [(rise, fall)]
    elif up_steps == 1:
        pairs = [(rise, [max(0.0, fall[0] - rise[0])]), ([max(0.0, rise[0] - fall[0])], fall)]
    else:
        splits = {min(len(rise), up_steps - 1), up_steps - min(len(fall), up_steps - 1)}
        pairs = [(rise[:split], fall[: up_steps - split]) for split in sorted(splits)]
    steps = len(status.on.constant)
    return [
        top_mw * status.on
        - total((mw * status.start.before(k) for k, mw in enumerate(starts[:steps])), steps)
        - total((mw * status.stop.before(-k - 1) for k, mw in enumerate(stops[:steps])), steps)
        for starts, stops in pairs
    ]


def _add_curve(
    model: Model,
    problem: Problem,
    unit: Table,
    limit: Table,
    status: Status,
    curve: list[Segment],
    bends: list[Bend],
) -> Linear:
    """The output in one configuration. Each convex piece of a curve that is not convex gets a switch."""
    pieces: list[list[Segment]] = [[]]
    for segment in curve:
        if not is_convex([*pieces[-1][-1:], segment]):
            pieces.append([])
        pieces[-1].append(segment)
    may_run = (status.on.terms[0][1] >= 0 if status.on.terms else False) | (status.on.constant > 0)
    parts, switches = [], []
    for piece in pieces:
        is_used = status.on if len(pieces) == 1 else model.variable(high=may_run, is_whole=True)
        switches.append(is_used)
        parts.append(piece[0].start_mw * is_used)
        model.add_cost(piece[0].start_per_h * problem.step_h * is_used)
        for segment in piece:
            width_mw = segment.end_mw - segment.start_mw
            past_mw = model.variable(high=width_mw * may_run)
            rise, fall = (
                [min(width_mw, segment.end_mw - limit[cap])] for cap in ("start_cap_mw", "stop_cap_mw")
            )
            for cap_mw in (
                _caps(unit, status, width_mw, rise, fall) if len(pieces) == 1 else [width_mw * is_used]
            ):
                model.rows.at_most_zero(past_mw - cap_mw)
            _add_segment_cost(model, problem, segment, is_used, past_mw, bends)
            parts.append(past_mw)
    output_mw = total(parts, model.steps)
    if len(pieces) > 1:
        model.rows.zero(total(switches, model.steps) - status.on)
        rise, fall = ([limit["p_max_mw"] - limit[cap]] for cap in ("start_cap_mw", "stop_cap_mw"))
        for cap_mw in _caps(unit, status, limit["p_max_mw"], rise, fall):
            model.rows.at_most_zero(output_mw - cap_mw)
    return output_mw


def _add_segment_cost(
    model: Model, problem: Problem, segment: Segment, is_used: Linear, past_mw: Linear, bends: list[Bend]
) -> None:
    model.add_cost(segment.slope_per_mwh * problem.step_h * past_mw)
    width_mw = segment.end_mw - segment.start_mw
    if segment.curvature > 0 and width_mw > 0:
        bends.append(bend := Bend(is_used, past_mw, model.variable(), segment.curvature, segment.start_mw))
        model.add_cost(problem.step_h * bend.per_h)
        for k in range(1, _FIRST_TANGENTS + 1):
            bend.add_tangent(model.rows, np.full(model.steps, width_mw * k / _FIRST_TANGENTS))


def _add_settled_unit(model: Model, problem: Problem, index: int, with_reserve: bool) -> UnitTerms:
    """A plain unit whose commitment is known needs only bounds, and the few ramp rows that could bind."""
    unit, is_on = problem.units[index], problem.must_on[index]
    on = model.constant(is_on)
    first_step = np.arange(model.steps) == 0
    model.add_cost(
        model.constant(first_step * switching_cost(unit, problem.tiers[index], problem.step_h, is_on))
    )
    if not is_on.any():
        return UnitTerms(on, [on], on, on, on, [])
    ranges = np.empty(model.steps, RANGE)
    fill_ranges(unit, is_on, ranges)
    floor_mw, cap_mw, top_mw = ranges["floor_mw"], ranges["cap_mw"], ranges["ceiling_mw"]
    curve = [Segment(*row) for row in problem.segments[unit["first_segment"] : unit["end_segment"]].tolist()]
    model.add_cost(curve[0].start_per_h * problem.step_h * on)
    bends: list[Bend] = []
    output_mw = curve[0].start_mw * on
    for segment in curve:
        low_mw, high_mw = (
            np.clip(mw, segment.start_mw, segment.end_mw) - segment.start_mw for mw in (floor_mw, cap_mw)
        )
        past_mw = model.variable(low_mw, high_mw)
        _add_segment_cost(model, problem, segment, on, past_mw, bends)
        output_mw += past_mw
    ceiling_mw = model.constant(top_mw)
    if min(unit["ramp_up_mw"], unit["ramp_down_mw"]) < unit["p_max_mw"] - unit["p_min_mw"]:
        last_mw, runs_on = output_mw.before(), is_on & np.roll(is_on, 1) & ~first_step
        last_floor_mw, last_cap_mw = np.roll(floor_mw, 1), np.roll(cap_mw, 1)
        for change_mw, ramp_mw, widest_mw in (
            (output_mw - last_mw, unit["ramp_up_mw"], cap_mw - last_floor_mw),
            (last_mw - output_mw, unit["ramp_down_mw"], last_cap_mw - floor_mw),
        ):
            model.rows.at_most_zero(change_mw - ramp_mw, where=runs_on & (widest_mw > ramp_mw))
        if with_reserve and unit["reserve_ramp_mw"] < inf:
            may_bind = runs_on & (top_mw > last_floor_mw + unit["reserve_ramp_mw"])
            ceiling_mw = model.variable(np.where(may_bind, floor_mw, top_mw), top_mw)
            model.rows.at_most_zero(ceiling_mw - last_mw - unit["reserve_ramp_mw"], where=may_bind)
    return UnitTerms(on, [on], output_mw, ceiling_mw, unit["p_max_mw"] * on, bends)
