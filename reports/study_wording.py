"""A study's findings in words, for the terminal and the report alike."""

from collections.abc import Callable, Mapping
from typing import Any

from reports.wording import amount, counted, percent

Row = Mapping[str, Any]
Format = Callable[[float], str]


def or_dash(value: float | None, show: Format = amount) -> str:
    return "-" if value is None else show(value)


def interval(row: Row, key: str, show: Format) -> str:
    low, high = row[f"{key}_low"], row[f"{key}_high"]
    return "-" if low is None else f"{show(low)} to {show(high)}"


def small_percent(share: float) -> str:
    return f"{100 * share:.2g}%" if 0 < share < 1e-4 else percent(share)


def verdict_line(row: Row, cost: Format) -> str:
    """What a row of `differences` says about two policies."""
    first, other = row["dispatcher"], row["other"]
    saves = f"{or_dash(row['mean_saving'], cost)} a run"
    if row["mean_saving_low"] is not None:
        saves += f" ({interval(row, 'mean_saving', cost)})"
    return {
        "better": f"{first} beats {other}: it saves {saves}.",
        "undecided": f"{first} and {other} cannot be told apart yet: the first saves {saves}.",
        "same": f"{first} and {other} cost the same in every run.",
        "other failed": f"{first} ranks above {other}, which failed in some runs.",
        "both failed": f"{first} and {other} both failed in some runs, so their costs are not compared.",
    }[row["verdict"]]


def failure_lines(summary: Row) -> list[str]:
    """A line for each policy that failed in some runs."""
    is_daily, lines = summary["kind"] == "each-day", []
    for row in summary["failures"]:
        how_many = counted(row["runs"], "day" if is_daily else "run")
        first = f"on day {row['first_run'] + 1}" if is_daily else f"in run {row['first_run']}"
        lines.append(f"{row['dispatcher']} failed ({how_many}), first {first}: {row['first_error']}")
    return lines
