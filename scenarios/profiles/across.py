"""Tables whose times run across: one row a day, or one row for each series."""

import numpy as np
import pyarrow as pa

from scenarios.options import listed
from scenarios.profiles import vocabulary
from scenarios.profiles.header import titles_of, unique_names
from scenarios.profiles.kinds import PERIOD_LABEL, column_kinds, kind_at, kind_of, refuse_wide_row
from scenarios.profiles.stamps import looks_like_time, parse_date, parse_stamp
from scenarios.profiles.table import Column, Kind, Table
from scenarios.tables.grid import Grid, matches
from sim.arrays import Ints
from sim.errors import InputError

_FEWEST_PERIODS_ACROSS = 4


def times_across(grid: Grid, row: int, filled: Ints) -> range | None:
    """The columns that this row heads with times or numbered periods, if it is such a header."""
    cells = grid.row(row, most=12)
    # Two or three days side by side are too few for a pattern, but plain from their dates.
    are_days = len(cells) > 2 and not looks_like_time(cells[0]) and all(map(parse_date, cells[1:]))
    fewest = min(len(cells) - 1, _FEWEST_PERIODS_ACROSS) if are_days else _FEWEST_PERIODS_ACROSS
    for first in range(len(cells) - fewest + 1):
        opening = cells[first : first + fewest]
        are_times = all(kind_of(cell) is Kind.TIME for cell in opening)
        if are_times or _count_up(opening):
            break
        if kind_of(cells[first]) in (Kind.NUMBER, Kind.TIME) and first:
            return None
    else:
        return None
    cells, below = grid.row(row), filled[filled > row]
    is_label = looks_like_time if are_times else PERIOD_LABEL.fullmatch
    last = next((j for j in range(len(cells), first, -1) if is_label(cells[j - 1])), first)
    under = [grid.row(each, most=first + 4) for each in below[:20]]
    if not any(kind_at(each, j) is Kind.NUMBER for each in under for j in range(first, first + 4)):
        return None
    if fewest < _FEWEST_PERIODS_ACROSS and kind_at(under[0], first) is not Kind.NUMBER:
        return None  # a title that gives the range of dates
    if are_times:
        return None if kind_at(under[0], first) is Kind.TIME else range(first, last)
    # Beside a column of times, numbered columns are zones or units.
    return None if _has_time_of_day(cells[:first], under) or not first else range(first, last)


def _count_up(cells: list[str]) -> bool:
    found = [PERIOD_LABEL.fullmatch(cell) for cell in cells]
    numbers = [int(each["number"]) for each in found if each]
    steps = set(np.diff(numbers).tolist())
    return (
        len(numbers) == len(cells) and numbers[0] <= 1 and steps <= {0, 1} and numbers[-1] >= numbers[0] + 2
    )


def _has_time_of_day(names: list[str], under: list[list[str]]) -> bool:
    for j, name in enumerate(names):
        cells = {row[j] for row in under if j < len(row)}
        if len({stamp[4] for cell in cells if (stamp := parse_stamp(cell)) and stamp[4] >= 0}) > 1:
            return True
        is_period = (
            any(each.occurs_in(name) for each in (vocabulary.HOUR, vocabulary.PERIOD)) or name == "time"
        )
        if is_period and all(map(PERIOD_LABEL.fullmatch, cells)):
            return True
    return False


def unrolled(grid: Grid, header: int, span: range, filled: Ints, notes: list[str]) -> Table:
    """A table with times across, as one with a row for each of its values."""
    heads, below = grid.row(header), filled[filled > header]
    labels = matches(grid.take(below, 0), r"(?:#[^A-Z]|//|\\\\).*")
    is_dated = bool(span.start) and column_kinds(grid, below)[0] in (Kind.TIME, Kind.NUMBER)
    if is_dated:
        labels |= matches(grid.take(below, 0), r"\D+")
    has_values = grid.filled_widths()[below] > span.start
    if len(skipped := below[labels | ~has_values]):
        notes.append(f"Row {listed((skipped + 1).tolist(), 5)} is not data and is left out.")
    below = below[~labels & has_values]
    if not len(below):
        raise InputError(f"{grid.source}, row {header + 1}: there are no values under these times; add them")
    if len(too_wide := below[grid.filled_widths()[below] > len(heads)]):
        refuse_wide_row(grid, int(too_wide[0]), heads)
    rows, places = np.repeat(below, len(span)), np.tile(np.array(span), len(below))
    across = pa.array(heads, pa.large_string()).take(places)
    kinds = column_kinds(grid, below) + [Kind.EMPTY] * span.start
    names = [
        name if kinds[j] is not Kind.TEXT or j else "series" for j, name in enumerate(heads[: span.start])
    ]
    columns = [
        Column(name, kinds[j], grid.take(rows, j)) for j, name in enumerate(unique_names(names, span.start))
    ]
    are_times = kind_of(heads[span.start]) is Kind.TIME
    corner = " ".join(heads[: span.start])
    is_hourly = vocabulary.HOUR.occurs_in(f"{heads[span.start]} {corner}")
    name = "time" if are_times else "hour" if is_hourly else "period"
    columns.append(Column(name, Kind.TIME if are_times else Kind.NUMBER, across))
    columns.append(Column("value", Kind.NUMBER, grid.take(rows, places)))
    extra = f" Left out: {listed(heads[span.stop :])}." if heads[span.stop :] else ""
    notes.append(f"Times run across the file, from {heads[span.start]} to {heads[span.stop - 1]}.{extra}")
    titles = (*titles_of([grid.row(row) for row in filled[filled < header]]), corner, heads[span.start])
    return Table(grid.source, tuple(columns), rows + 1, titles, grid.separator, across)
