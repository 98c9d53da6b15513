"""Charts of a run over time: output, reserve, price and losses."""

import numpy as np

from reports.charts.base import AMBER, BLUE, INK, MUTED, RED, Chart, Spec, frame, inert, number_axis, rounded
from reports.charts.groups import Group, group_plants
from reports.charts.time_axis import MOST_POINTS, TimeAxis, thinned
from reports.clock import span
from reports.result import Result, built_once, record_of
from reports.shortfalls import RESERVE, SURPLUS, TITLE_OF_KIND, UNSERVED, shortfalls_of
from reports.tables import plant_output_mw
from reports.wording import amount, counted, money
from sim.arrays import Floats, Ints

_MARKS = {UNSERVED: ("triangle-down", RED), SURPLUS: ("triangle-up", AMBER), RESERVE: ("diamond", RED)}
_THINNED = "The run is long, so each stretch's highs and lows are drawn, not every step."


def time_axis_of(result: Result) -> TimeAxis:
    found: TimeAxis = built_once(result, "time axis", lambda: TimeAxis(result.case, result.summary["steps"]))
    return found


def grouped_output_mw(result: Result) -> list[tuple[Group, Floats]]:
    """The groups that gave any output, each with its total in every step."""

    def add_up() -> list[tuple[Group, Floats]]:
        output_mw, groups = plant_output_mw(record_of(result)), group_plants(result.case).groups
        totals = [(group, output_mw[:, list(group.members)].sum(axis=1)) for group in groups]
        return [(group, mw) for group, mw in totals if mw.any()]

    found: list[tuple[Group, Floats]] = built_once(result, "grouped output", add_up)
    return found


def area(time: TimeAxis, group: Group, values: Floats, steps: Ints) -> Spec:
    band = time.series(group.label, values, group.colour, steps, width=0)
    return band | {"stackgroup": "all", "fillcolor": group.colour}


def output_chart(result: Result, window: range | None = None) -> Chart:
    """The whole run, or the steps of `window` in full."""
    record, time = record_of(result), time_axis_of(result)
    needed_mw = record.load_mw + record.losses_mw
    steps = np.array(window) if window else thinned([record.load_mw], [record.unserved_mw, record.surplus_mw])
    first, end = int(steps[0]), int(steps[-1]) + 1
    data = [area(time, group, mw, steps) for group, mw in grouped_output_mw(result)]
    if record.unserved_mw[steps].any():
        hatching = {"shape": "/", "fgcolor": RED, "bgcolor": "#fbe3dd", "size": 6, "solidity": 0.35}
        data.append(
            area(time, Group("Unserved", RED, ()), record.unserved_mw, steps) | {"fillpattern": hatching}
        )
    width = 1.8 if len(steps) < 800 or window else 0.6
    data.append(time.series("Load", record.load_mw, INK, steps, width=width))
    if record.losses_mw.any():
        data.append(time.series("Load and losses", needed_mw, INK, steps, width=width / 2, dash="dot"))
    data += _shortfall_marks(result, UNSERVED, needed_mw, range(first, end))
    data += _shortfall_marks(result, SURPLUS, needed_mw + record.surplus_mw, range(first, end))
    layout = frame(time.spec(first, end), number_axis("Output (MW)"), 380)
    if window:
        return Chart("output-detail", f"A closer look: {span(result.case, first, end)}", data, layout)
    caption = f"{group_plants(result.case).note} {_thinning_note(time, steps)}".strip()
    return Chart("output", "Output against load", data, layout, caption)


def reserve_chart(result: Result) -> Chart:
    record, time = record_of(result), time_axis_of(result)
    steps = thinned([record.reserve_mw, record.reserve_required_mw], [record.reserve_shortfall_mw])
    held = time.series("Reserve held", record.reserve_mw, BLUE, steps, width=_width(steps))
    data = [held | {"fill": "tozeroy", "fillcolor": "rgba(0,119,187,0.12)"}]
    caption = "Reserve is what the running units could add at short notice."
    if record.reserve_required_mw.any():
        dash = "dash" if len(steps) < 200 else "solid"
        data.append(
            time.series("Required", record.reserve_required_mw, INK, steps, dash=dash, width=_width(steps))
        )
    else:
        caption += " The case requires none."
    data += _shortfall_marks(result, RESERVE, record.reserve_mw, range(time.steps))
    layout = frame(time.spec(), number_axis("Reserve (MW)"), 260)
    return Chart(
        "reserve", "Reserve against its requirement", data, layout, f"{caption} {_thinning_note(time, steps)}"
    )


def price_chart(result: Result) -> Chart:
    record, time, currency = record_of(result), time_axis_of(result), result.case.currency
    price, rates = record.price_per_mwh, result.case.penalty_rates
    is_penalty = (price >= rates.unserved_per_mwh) | (record.surplus_mw > 0)
    caption = "The cost of one more MWh in that step, from the units that were running."
    # One step at the penalty would flatten every other, so those steps get a mark along the top instead.
    is_marked = is_penalty & ~is_penalty.all()
    usual = np.where(is_marked, np.median(price[~is_marked]), price)
    steps = thinned([usual], [is_marked.astype(float)])
    data = [time.series("Price", np.where(is_marked, np.nan, price), BLUE, steps, width=_width(steps))]
    if is_marked.any():
        marked = steps[is_marked[steps]]
        texts = [inert(money(each, currency)) for each in price[marked]]
        top = np.full(len(marked), max(usual.max() * 1.12, 1.0))
        data.append(_marks("At the penalty price", time.at(marked + 0.5), top, texts, "triangle-up", RED))
        caption += (
            f" In {counted(int(is_marked.sum()), 'step')} no running unit could give more, or output was over: "
            "the price there is the penalty, off this scale."
        )
    return Chart(
        "price", "Price", data, frame(time.spec(), number_axis(f"Price ({currency}/MWh)"), 260), caption
    )


def losses_chart(result: Result) -> Chart:
    record, time = record_of(result), time_axis_of(result)
    steps = thinned([record.losses_mw])
    lost = time.series("Losses", record.losses_mw, MUTED, steps, width=_width(steps))
    data = [lost | {"fill": "tozeroy", "fillcolor": "rgba(123,133,148,0.15)"}]
    caption = (
        f"Generation covers these on top of the load: {amount(result.summary['losses_mwh'], 'MWh')} in all."
    )
    return Chart(
        "losses", "Network losses", data, frame(time.spec(), number_axis("Losses (MW)"), 220), caption
    )


def _shortfall_marks(result: Result, kind: str, height_mw: Floats, window: range) -> list[Spec]:
    """A mark on every shortfall, however brief. Beyond thousands, one mark stands for close neighbours."""
    shortfalls = [each for each in shortfalls_of(result) if each.kind == kind and each.worst_step in window]
    if len(shortfalls) > MOST_POINTS:
        by_size = sorted(shortfalls, key=lambda each: each.peak_mw)
        shortfalls = list({each.worst_step * MOST_POINTS // len(window): each for each in by_size}.values())
    if not shortfalls:
        return []
    steps = np.array([each.worst_step for each in shortfalls])
    texts = [f"{amount(each.energy_mwh, 'MWh')}, at most {amount(each.peak_mw, 'MW')}" for each in shortfalls]
    x = time_axis_of(result).at(steps + 0.5)
    return [_marks(f"{TITLE_OF_KIND[kind]}, worst step", x, height_mw[steps], texts, *_MARKS[kind])]


def _marks(name: str, x: list[object], y: Floats, texts: list[str], symbol: str, colour: str) -> Spec:
    size = 11 if len(x) < 100 else 7
    marker = {"symbol": symbol, "color": colour, "size": size, "line": {"color": "white", "width": 1}}
    points = {"x": x, "y": rounded(y), "text": texts, "hovertemplate": "%{text}", "cliponaxis": False}
    return {"type": "scatter", "mode": "markers", "name": name, "marker": marker, **points}


def _width(steps: Ints) -> float:
    return 1.8 if len(steps) < 800 else 1.0


def _thinning_note(time: TimeAxis, steps: Ints) -> str:
    return _THINNED if len(steps) < time.steps else ""
