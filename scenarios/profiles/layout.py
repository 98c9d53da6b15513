"""Finds the header and the data among a file's titles, comments and footers."""

import re
from collections import Counter

import numpy as np
import pyarrow as pa

from scenarios.options import listed
from scenarios.profiles import vocabulary
from scenarios.profiles.measures import is_unit_label
from scenarios.profiles.stamps import looks_like_time, parse_stamp
from scenarios.profiles.table import Column, Kind, Table
from scenarios.tables.grid import COMMENT, Grid, is_filled, matches, shown
from scenarios.tables.numbers import is_missing, looks_like_number
from sim.arrays import Bools, Ints
from sim.errors import InputError

# A numbered hour or period: 7, HE07, Hour 7, 7h, 2X, 06-07.
PERIOD_LABEL = re.compile(
    r"(?:he|hb|hrs?|h|hour(?: ?ending)?|hora|ora|stunde|period|interval|sp|tp|t|p|q)?[ _.]?"
    r"(?P<number>\d{1,4})(?:\.0+)?(?: ?- ?(?P<until>\d\d?))? ?(?P<mark>[xab*r]|dst)? ?(?:h|시|時|时)?",
    re.IGNORECASE,
)
_TOP_ROWS = 300
_FEWEST_PERIODS_ACROSS = 4
_TYPE_NAMES = re.compile(r"he|h|date|string|number|text|[-: ]+|[dmyhs:/. -]{5,}", re.IGNORECASE)


def kind_of(cell: str) -> Kind:
    if is_missing(cell):
        return Kind.EMPTY
    if looks_like_number(cell) and (cell.count(".") < 2 or not looks_like_time(cell)):
        return Kind.NUMBER
    return Kind.TIME if looks_like_time(cell) or _is_dated_interval(cell) else Kind.TEXT


def _is_dated_interval(cell: str) -> bool:
    return re.fullmatch(r".*\d:\d\d-\d\d?:\d\d", cell) is not None and parse_stamp(cell[:-6]) is not None


def find_table(grid: Grid, notes: list[str]) -> Table:
    """The grid's data with one row for each time, also where the times run across the file."""
    widths = grid.filled_widths()
    filled = np.flatnonzero(widths)
    for row in filled[:40]:
        if (span := _times_across(grid, int(row), filled)) is not None:
            return _unrolled(grid, int(row), span, filled, notes)
    kinds = _column_kinds(grid, filled)
    if Kind.NUMBER not in kinds:
        raise InputError(
            f"{grid.source} has no column of numbers; give a table such as time,load_mw with a row for each "
            "step, and numbers without their unit"
        )
    anchor = _anchor(grid, filled, kinds)
    first = _first_data_row(grid, filled, kinds, anchor)
    above = [int(row) for row in filled[filled < first]]
    names, titles = _header(grid, above, kinds)
    rows = _data_rows(grid, filled[filled >= first], kinds, anchor, names, notes)
    if names and len(too_wide := rows[widths[rows] > len(names)]):
        _refuse_wide_row(grid, int(too_wide[0]), names)
    if sum(kind is not Kind.EMPTY for kind in kinds) == 1:
        rows = np.union1d(rows, np.setdiff1d(np.arange(rows[0], rows[-1]), filled))  # a blank line is a gap
    if titles:
        notes.append(f"{len(titles)} row(s) above the table are left out, beginning {shown(titles[0])}.")
    kinds += [Kind.EMPTY] * (len(names) - len(kinds))
    columns = (
        Column(name, kinds[j], grid.take(rows, j)) for j, name in enumerate(_unique(names, len(kinds)))
    )
    return Table(grid.source, tuple(columns), rows + 1, titles, grid.separator)


def _sample(grid: Grid, rows: Ints) -> list[list[str]]:
    """Rows from all through the file, fewer if they are long."""
    count = int(np.clip(20_000 // np.diff(grid.offsets).max(initial=1), 12, 150))
    picks = np.unique(np.linspace(0, len(rows) - 1, min(count, len(rows))).astype(np.int64))
    return [cells for row in rows[picks] if not COMMENT.match((cells := grid.row(row))[0])]


def _column_kinds(grid: Grid, rows: Ints) -> list[Kind]:
    """What each column mostly holds, going by the rows that have a number or a time in them."""
    sample = [[kind_of(cell) for cell in row] for row in _sample(grid, rows)]
    sample = [row for row in sample if Kind.NUMBER in row or Kind.TIME in row]
    kinds = []
    for j in range(max(map(len, sample), default=0)):
        counts = Counter(row[j] for row in sample if j < len(row) and row[j] is not Kind.EMPTY)
        # Words among numbers are more often faults or titles than the other way round.
        counts[Kind.NUMBER] *= 2
        counts[Kind.TIME] *= 3
        kinds.append(counts.most_common(1)[0][0] if +counts else Kind.EMPTY)
    return kinds


def _anchor(grid: Grid, rows: Ints, kinds: list[Kind]) -> int:
    """The column that tells a data row: the first time, or else number, that most rows have."""
    candidates = [j for kind in (Kind.TIME, Kind.NUMBER) for j in range(len(kinds)) if kinds[j] is kind][:8]
    counts = [int(is_filled(grid.take(rows[:100_000], j)).sum()) for j in candidates]
    return next(j for j, count in zip(candidates, counts, strict=True) if count >= 0.7 * max(counts))


def _kind_at(cells: list[str], column: int) -> Kind:
    return kind_of(cells[column]) if column < len(cells) else Kind.EMPTY


def _first_data_row(grid: Grid, filled: Ints, kinds: list[Kind], anchor: int) -> int:
    """The first row with a time and a value, or the first of the times that lead up to it."""
    values = [j for j, kind in enumerate(kinds) if kind is Kind.NUMBER and j != anchor][:50] or [anchor]
    run_start = None
    for row in filled[:_TOP_ROWS]:
        cells = grid.row(row)
        if _kind_at(cells, anchor) is not kinds[anchor] or COMMENT.match(cells[0]):
            run_start = None
            continue
        run_start = row if run_start is None else run_start
        if any(_kind_at(cells, j) is Kind.NUMBER for j in values):
            break
    if run_start is None:
        raise InputError(
            f"{grid.source}: no data begins in the first {_TOP_ROWS} rows; delete what is above it"
        )
    return int(run_start)


def _header(grid: Grid, above: list[int], kinds: list[Kind]) -> tuple[list[str], tuple[str, ...]]:
    """The column names, from one row or several, and the titles above them."""
    rows = [grid.row(row) for row in above]
    needed = min(2, sum(kind is not Kind.EMPTY for kind in kinds))
    # A header may lack the name of its first column, but not those of the others.
    candidates = [i for i, cells in enumerate(rows) if len(cells) >= needed]
    plain = [i for i in candidates if not COMMENT.match(rows[i][0])]
    if not candidates:
        if rows and len(rows[-1]) == 1 and grid.separator == "," and kinds == [Kind.NUMBER] * 2:
            _refuse_wide_row(grid, above[-1] + 1, rows[-1])
        return [], _titles(rows)
    last = (plain or candidates)[-1]
    names = [COMMENT.sub("", rows[last][0], count=1).strip() if not plain else rows[last][0], *rows[last][1:]]
    if any(_is_damaged_data(cells, kinds) for cells in rows[last:]):
        row = next(above[i] for i in range(last, len(rows)) if _is_damaged_data(rows[i], kinds))
        _refuse_row(
            grid, row, next(j for j, kind in enumerate(kinds) if kind in (Kind.TIME, Kind.NUMBER)), []
        )
    for _ in range(3):
        if last == 0 or above[last - 1] != above[last] - 1 or not _continues_above(names, rows[last - 1]):
            break
        last -= 1
        names = _joined(rows[last], names)
    return names, _titles(rows[:last])


def _titles(rows: list[list[str]]) -> tuple[str, ...]:
    return tuple(" ".join(filter(None, cells)) for cells in rows)


def _is_damaged_data(cells: list[str], kinds: list[Kind]) -> bool:
    """Whether a row just above the data has values where names should be, and nothing that heads a time."""
    values = [j for j, kind in enumerate(kinds) if kind is Kind.NUMBER]
    heads_time = (vocabulary.TIME, vocabulary.HOUR, vocabulary.PERIOD, vocabulary.YEAR)
    if not cells[0] or any(words.occurs_in(cell) for words in heads_time for cell in cells[:5]):
        return False
    return _kind_at(cells, values[-1]) is Kind.NUMBER and not COMMENT.match(cells[0])


def _continues_above(names: list[str], upper: list[str]) -> bool:
    given = [name for name in names if name]
    if all(is_unit_label(name) or _TYPE_NAMES.fullmatch(name) for name in given):
        return len(upper) >= len(names)
    is_incomplete = len(set(given)) < max(len(names), len(upper))
    return is_incomplete and any(upper[1:]) and (len(set(given)) < len(given) or len(upper) >= len(names))


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    """Two header rows as one. A name above repeated names is a merged cell that spans them."""
    width = max(len(upper), len(lower))
    upper, lower = (cells + [""] * (width - len(cells)) for cells in (upper, lower))
    counts, names, spanning = Counter(lower), [], ""
    for top, bottom in zip(upper, lower, strict=True):
        spanning = top or spanning
        top = spanning if bottom and counts[bottom] > 1 else top
        is_noise = top and (bottom == top or (_TYPE_NAMES.fullmatch(bottom) and bottom.lower() != "he"))
        names.append(top if is_noise else f"{top} {bottom}".strip())
    return names


def _unique(names: list[str], count: int) -> list[str]:
    cleaned = [" ".join(name.split()) for name in names] + [""] * (count - len(names))
    counts = Counter(cleaned)
    return [
        f"column {j}" if not name else name if counts[name] == 1 else f"{name} (column {j})"
        for j, name in enumerate(cleaned, 1)
    ]


def _data_rows(
    grid: Grid, rows: Ints, kinds: list[Kind], anchor: int, names: list[str], notes: list[str]
) -> Ints:
    """The rows that hold data. Any other row must be plainly a remark or a summary."""
    texts = grid.take(rows, anchor)
    if kinds[anchor] is Kind.TIME:
        is_data = matches(texts, r"'?(?:[\pL.,]+ ){0,2}(?:\pL{3}-)?\d.*[-/.:\s\pL].*")
    else:
        is_data = matches(texts, r"[-+\x{2212}]?[.,]?\d.*")
    is_data &= ~matches(grid.take(rows, 0), r"(?:#[^A-Z]|//|\\\\).*")
    _drop_footer(grid, rows, is_data, kinds, anchor)
    last = int(np.flatnonzero(is_data)[-1]) if is_data.any() else -1
    skipped = []
    for index in np.flatnonzero(~is_data):
        cells = grid.row(rows[index])
        if _is_remark(cells, kinds, anchor, is_footer=bool(index > last)):
            skipped.append(int(rows[index]))
        elif len(kinds) == 1:
            is_data[index] = True  # a bad value, which is reported with the others
        else:
            _refuse_row(grid, int(rows[index]), anchor, names)
    if not is_data.any():
        raise InputError(f"{grid.source} has no rows of data; give a row for each step")
    if skipped:
        example = shown(" ".join(filter(None, grid.row(skipped[0]))))
        notes.append(f"Row {listed([row + 1 for row in skipped], 5)} is not data and is left out: {example}.")
    return rows[is_data]


def _drop_footer(grid: Grid, rows: Ints, is_data: Bools, kinds: list[Kind], anchor: int) -> None:
    """Footers such as `8760 rows` or `Printed 2024-01-05` begin like data, but have no values."""
    for index in np.flatnonzero(is_data)[:-30:-1]:
        cells = grid.row(rows[index])
        has_values = any(kind is Kind.NUMBER is _kind_at(cells, j) for j, kind in enumerate(kinds[:200]))
        if has_values or (_kind_at(cells, anchor) is kinds[anchor] and _kind_at(cells, 0) is kinds[0]):
            return
        is_data[index] = len(kinds) == 1 and " " not in cells[0]


def _is_remark(cells: list[str], kinds: list[Kind], anchor: int, is_footer: bool) -> bool:
    labels = [cell for cell in cells[: anchor + 3] if kind_of(cell) is Kind.TEXT]
    if COMMENT.match(cells[0]) or any(vocabulary.SUMMARY_ROW.occurs_in(label) for label in labels):
        return True
    if len(kinds) == 1:
        return is_footer and " " in cells[0]
    has_values = any(kind is Kind.NUMBER is _kind_at(cells, j) for j, kind in enumerate(kinds))
    return not has_values or (is_footer and bool(labels) and not re.search(r"\d", labels[0]))


def _refuse_row(grid: Grid, row: int, anchor: int, names: list[str]) -> None:
    cells = grid.row(row)
    column = shown(names[anchor]) if anchor < len(names) else anchor + 1
    raise InputError(
        f"{grid.source}, row {row + 1}, column {column}: {shown(cells[anchor] if anchor < len(cells) else '')} "
        "is not a time like those of the other rows; correct it or delete the row"
    )


def _refuse_wide_row(grid: Grid, row: int, names: list[str]) -> None:
    cause = "put numbers that hold a comma in quotes, or " if grid.separator == "," else ""
    raise InputError(
        f"{grid.source}, row {row + 1}: has {len(grid.row(row))} cells but the header has {len(names)}; "
        f"{cause}give every column a name"
    )


def _times_across(grid: Grid, row: int, filled: Ints) -> range | None:
    """The columns that this row heads with times or numbered periods, if it is such a header."""
    cells = grid.row(row, most=12)
    for first in range(len(cells) - _FEWEST_PERIODS_ACROSS + 1):
        opening = cells[first : first + _FEWEST_PERIODS_ACROSS]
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
    if not any(_kind_at(each, j) is Kind.NUMBER for each in under for j in range(first, first + 4)):
        return None
    if are_times:
        return None if _kind_at(under[0], first) is Kind.TIME else range(first, last)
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


def _unrolled(grid: Grid, header: int, span: range, filled: Ints, notes: list[str]) -> Table:
    """A table with times across, as one with a row for each of its values."""
    heads, below = grid.row(header), filled[filled > header]
    labels = matches(grid.take(below, 0), r"(?:#[^A-Z]|//|\\\\).*")
    is_dated = bool(span.start) and _column_kinds(grid, below)[0] in (Kind.TIME, Kind.NUMBER)
    if is_dated:
        labels |= matches(grid.take(below, 0), r"\D+")
    has_values = grid.filled_widths()[below] > span.start
    if len(skipped := below[labels | ~has_values]):
        notes.append(f"Row {listed((skipped + 1).tolist(), 5)} is not data and is left out.")
    below = below[~labels & has_values]
    if not len(below):
        raise InputError(f"{grid.source}, row {header + 1}: there are no values under these times; add them")
    if len(too_wide := below[grid.filled_widths()[below] > len(heads)]):
        _refuse_wide_row(grid, int(too_wide[0]), heads)
    rows, places = np.repeat(below, len(span)), np.tile(np.array(span), len(below))
    across = pa.array(heads, pa.large_string()).take(places)
    kinds = _column_kinds(grid, below) + [Kind.EMPTY] * span.start
    names = [
        name if kinds[j] is not Kind.TEXT or j else "series" for j, name in enumerate(heads[: span.start])
    ]
    columns = [
        Column(name, kinds[j], grid.take(rows, j)) for j, name in enumerate(_unique(names, span.start))
    ]
    are_times = kind_of(heads[span.start]) is Kind.TIME
    corner = " ".join(heads[: span.start])
    is_hourly = vocabulary.HOUR.occurs_in(f"{heads[span.start]} {corner}")
    name = "time" if are_times else "hour" if is_hourly else "period"
    columns.append(Column(name, Kind.TIME if are_times else Kind.NUMBER, across))
    columns.append(Column("value", Kind.NUMBER, grid.take(rows, places)))
    extra = f" Left out: {listed(heads[span.stop :])}." if heads[span.stop :] else ""
    notes.append(f"Times run across the file, from {heads[span.start]} to {heads[span.stop - 1]}.{extra}")
    titles = (*_titles([grid.row(row) for row in filled[filled < header]]), corner, heads[span.start])
    return Table(grid.source, tuple(columns), rows + 1, titles, grid.separator, across)
