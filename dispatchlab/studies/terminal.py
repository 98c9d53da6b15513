"""A study's findings in the terminal, from its summary alone."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from io import StringIO
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from reports.terminal import literal
from reports.wording import amount, counted, money, percent

Row = Mapping[str, Any]
Format = Callable[[float], str]
Part = Table | Text

_POLICIES_ACROSS = 3
_UNITS_SHOWN = 15


def print_findings(summary: Row, console: Console | None = None) -> None:
    console = console or Console()
    parts = {"stress": _study, "n-1": _sweep, "each-day": _days}[summary["kind"]](summary)
    for part in (*parts, *_failures(summary)):
        console.print(part, soft_wrap=isinstance(part, Text))  # a command must stay on one line to be copied


def as_text(summary: Row) -> str:
    print_findings(summary, Console(file=(text := StringIO()), width=120, force_jupyter=False))
    return text.getvalue().rstrip()


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for position, title in enumerate(header):
        table.add_column(literal(title), justify="right" if position else "left", overflow="fold")
    for row in rows:
        table.add_row(*(literal(cell, "dim" if row[0].startswith(" ") else "") for cell in row))
    return table


def _shown(value: float | None, show: Format = amount) -> str:
    return "-" if value is None else show(value)


def _interval(row: Row, key: str, show: Format) -> str:
    low, high = row[f"{key}_low"], row[f"{key}_high"]
    return "-" if low is None else f"{show(low)} to {show(high)}"


def _whole_money(summary: Row) -> Format:
    return partial(money, currency=summary["currency"], decimals=0)


def _small_percent(share: float) -> str:
    return f"{100 * share:.2g}%" if 0 < share < 1e-4 else percent(share)


def _study(summary: Row) -> Iterator[Part]:
    cost, ranking = _whole_money(summary), summary["ranking"]
    yield literal(f"{summary['case']}: {counted(summary['runs'], 'run')}, seed {summary['seed']}", "bold")
    for first in range(0, len(ranking), _POLICIES_ACROSS):
        policies = ranking[first : first + _POLICIES_ACROSS]
        header = ["", *(f"{row['rank']}. {row['dispatcher']}" for row in policies)]
        yield _table(header, _figure_rows(policies, cost))
    for row in summary["differences"]:
        yield literal(_verdict(row, cost))
    yield literal("")
    for policy in ranking:
        worst = next(row for row in summary["worst_runs"] if row["dispatcher"] == policy["dispatcher"])
        what = "failed"
        if worst["complete"]:
            what = f"cost {cost(worst['objective'])} with {amount(worst['unserved_mwh'], 'MWh')} unserved"
        yield literal(f"The worst run of {worst['dispatcher']}, number {worst['run']}, {what}. To replay it:")
        yield literal(f"  {worst['replay']}", "cyan")


def _figure_rows(policies: Sequence[Row], cost: Format) -> Iterator[list[str]]:
    if any(row["failed_runs"] for row in policies):
        yield ["Failed runs, left out below", *(f"{row['failed_runs']:,}" for row in policies)]
    lines: tuple[tuple[str, str, Format], ...] = (
        ("Mean cost with penalties", "mean_objective", cost),
        ("P95", "p95_objective", cost),
        ("CVaR, the worst 5%", "cvar95_objective", cost),
        ("Mean cost, no penalties", "mean_total_cost", cost),
        ("Runs that lose load", "share_of_runs_losing_load", _small_percent),
        ("Loss-of-load probability", "loss_of_load_probability", _small_percent),
        ("Loss-of-load hours a run", "mean_loss_of_load_h", amount),
        ("Unserved MWh a run", "mean_unserved_mwh", amount),
        ("Missing reserve MWh a run", "mean_reserve_shortfall_mwh", amount),
        ("Starts a run", "mean_starts", amount),
        ("Corrections a run", "mean_corrections", amount),
    )
    for label, key, show in lines:
        yield [label, *(_shown(row[key], show) for row in policies)]
        if f"{key}_low" in policies[0]:
            yield ["  95% interval", *(_interval(row, key, show) for row in policies)]


def _verdict(row: Row, cost: Format) -> str:
    first, other = row["dispatcher"], row["other"]
    saves = f"{_shown(row['mean_saving'], cost)} a run"
    if row["mean_saving_low"] is not None:
        saves += f" ({_interval(row, 'mean_saving', cost)})"
    return {
        "better": f"{first} beats {other}: it saves {saves}.",
        "undecided": f"{first} and {other} cannot be told apart yet: the first saves {saves}.",
        "same": f"{first} and {other} cost the same in every run.",
        "other failed": f"{first} ranks above {other}, which failed in some runs.",
        "both failed": f"{first} and {other} both failed in some runs, so their costs are not compared.",
    }[row["verdict"]]


def _sweep(summary: Row) -> Iterator[Part]:
    cost = _whole_money(summary)
    for base in summary["without_trip"]:
        rows = [row for row in summary["contingencies"] if row["dispatcher"] == base["dispatcher"]]
        title = f"{summary['case']} under {base['dispatcher']}: {cost(base['objective'])} without a trip"
        yield literal(title, "bold")
        header = ("Unit", "Worst time", "MW lost", "Damage", "Unserved MWh", "Hours short")
        yield _table(header, (_trip_cells(row, cost) for row in rows[:_UNITS_SHOWN]))
        if len(rows) > _UNITS_SHOWN:
            yield literal(f"{counted(len(rows) - _UNITS_SHOWN, 'more unit')} in contingencies.csv or --json.")
        yield literal("To replay the worst:")
        yield literal(f"  {rows[0]['replay']}", "cyan")


def _trip_cells(row: Row, cost: Format) -> list[str]:
    time = row["time"][:16].replace("T", " ") if isinstance(row["time"], str) else amount(row["time"], "h")
    damage = cost(row["damage"]) if row["complete"] else "failed"
    shortfalls = map(_shown, (row["unserved_mwh"], row["loss_of_load_h"]))
    return [row["unit"], time, amount(row["lost_mw"]), damage, *shortfalls]


def _days(summary: Row) -> Iterator[Part]:
    cost, days = partial(money, currency=summary["currency"]), summary["days"]
    yield literal(f"{summary['case']} under {summary['dispatcher']}: {counted(len(days), 'day')}", "bold")
    columns: dict[str, tuple[str, Format]] = {
        "peak_mw": ("Peak MW", amount),
        "demand_mwh": ("MWh", amount),
        "total_cost": ("Cost", cost),
        "starts": ("Starts", amount),
        "unserved_mwh": ("Unserved MWh", amount),
    }
    if any(day["penalty_cost"] for day in days):
        columns["penalty_cost"] = ("Penalties", _whole_money(summary))
    total = {**summary, "date": "All", "peak_mw": max(day["peak_mw"] for day in days)}
    rows = (
        [row["date"] or str(row["day"]), *(_shown(row[key], show) for key, (_, show) in columns.items())]
        for row in (*days, total)
    )
    yield _table(["Day", *(title for title, _ in columns.values())], rows)


def _failures(summary: Row) -> Iterator[Part]:
    is_daily = summary["kind"] == "each-day"
    for row in summary["failures"]:
        how_many = counted(row["runs"], "day" if is_daily else "run")
        first = f"on day {row['first_run'] + 1}" if is_daily else f"in run {row['first_run']}"
        yield literal(f"{row['dispatcher']} failed ({how_many}), first {first}: {row['first_error']}", "red")
