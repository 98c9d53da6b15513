"""Bars with a value for each day."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from reports.charts.base import Chart, axis, frame, inert, number_axis, rounded

_DAY_MS = 86_400_000


def day_chart(
    key: str,
    measure: str,
    unit: str,
    days: Sequence[str | int],
    series: Sequence[tuple[str, ArrayLike, str]],
    caption: str = "",
) -> Chart:
    """`days` are ISO dates or numbers. Each of `series` is a name, values and a colour; they are stacked."""
    data = [
        {
            "type": "bar",
            "name": inert(name),
            "x": list(days),
            "y": rounded(values),
            "yhoverformat": ",.2~f",
            "marker": {"color": colour, "line": {"width": 0}},
        }
        for name, values, colour in series
    ]
    has_dates = isinstance(days[0], str)
    x = axis("Day", type="date", hoverformat="%a %d %b %Y") if has_dates else axis("Day")
    if len(days) < 10:  # no ticks between the days
        x["dtick"] = _DAY_MS if has_dates else 1
    y, height = number_axis(f"{measure} ({unit} a day)"), 320 if len(series) > 1 else 240
    layout = frame(x, y, height, barmode="stack", bargap=0.15 * (len(days) < 100))
    return Chart(key, f"{measure}, day by day", data, layout, caption)
