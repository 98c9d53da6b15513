"""Seeded: a random profile in a random form reads back, and a damaged file raises only the input error."""

import csv
import io
import os
import random
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

import dispatchlab as dl

# More seeds, for a longer hunt: DISPATCHLAB_SEEDS=2000 pytest tests/scenarios/test_properties.py
SEEDS = range(int(os.environ.get("DISPATCHLAB_SEEDS", 80)))
DATES = ("%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d-%b-%Y", "%B %d, %Y", "%d %b %y")
CLOCKS = ("%H:%M", "%H:%M:%S", "%I:%M %p")
UNITS = {"MW": 1, "kW": 1000, "GW": 0.001, "MWh": 1, "kWh": 1000}
ZONES = (None, None, "Europe/Paris", "America/Denver", "Australia/Adelaide")
FIRST_DAYS = ((2023, 12, 30), (2024, 2, 27), (2024, 3, 9), (2024, 3, 30), (2024, 10, 26), (2024, 11, 2))


def time_cells(draw, length):
    """Headers, and the cells for a step's start, its end and its number in the day."""
    date, clock = draw.choice(DATES), draw.choice(CLOCKS)
    both = f"{date} {clock}"
    return draw.choice(
        [
            (["Time"], lambda a, b, n: [f"{a:{both}}"]),
            (["Timestamp"], lambda a, b, n: [a.isoformat()]),
            (["Date", "Time"], lambda a, b, n: [f"{a:{date}}", f"{a:{clock}}"]),
            (["Interval"], lambda a, b, n: [f"{a:{both}} - {b:{both}}"]),
            (["Start", "End"], lambda a, b, n: [f"{a:{both}}", f"{b:{both}}"]),
            (["Interval end"], lambda a, b, n: [f"{b:{both}}"]),
            (
                ["Date", "Hour" if length.seconds == 3600 else "Period"],
                lambda a, b, n: [f"{a:{date}}", str(n)],
            ),
        ]
    )


def random_table(draw):
    """Rows of a header and data, with numbers still as numbers; and the load, step and start they mean."""
    minutes, name = draw.choice((15, 30, 60)), draw.choice(ZONES)
    length, start = timedelta(minutes=minutes), datetime(*draw.choice(FIRST_DAYS))
    zone = ZoneInfo(name) if name else UTC
    first, last = ((start + timedelta(days)).replace(tzinfo=zone).astimezone(UTC) for days in (0, 3))
    headers, cells = time_cells(draw, length)
    unit, level = draw.choice(list(UNITS)), 10 ** draw.uniform(1, 4.7)
    per_mw = UNITS[unit] * (minutes / 60 if unit.endswith("h") else 1)
    label = draw.choice(("Load ({})", "Demand [{}]", "actual_load_{}", "Total load in {}")).format(unit)
    extras = draw.sample([f"Forecast ({unit})", "Price", "Temperature", "Wind MW"], draw.randrange(3))
    names = draw.sample([label, *extras], len(extras) + 1)
    rows, load_mw = [[*headers, *names]], []
    for step in range((last - first) // length):
        a, b = ((first + k * length).astimezone(zone) for k in (step, step + 1))
        number = (first + step * length - a.replace(hour=0, minute=0, fold=0).astimezone(UTC)) // length + 1
        values = {each: round(level * per_mw * draw.uniform(0.6, 1), 4) for each in names}
        rows.append([*cells(a, b, number), *values.values()])
        load_mw.append(values[label] / per_mw)
    if name is None and draw.random() < 0.3:
        rows[1:] = draw.sample(rows[1:], len(rows) - 1)
    return rows, load_mw, minutes, start


def as_text(draw, rows):
    marks = str.maketrans(",.", draw.choice([",.", ".,", " ,", "'."]))
    style, case = draw.choice((".4f", ",.4f")), draw.choice((str, str.upper, str.lower, " {} ".format))
    rows = [
        *draw.choice([[], [["Hourly report"], []], [["# exported by hand"]]]),
        list(map(case, rows[0])),
        *([x if isinstance(x, str) else format(x, style).translate(marks) for x in row] for row in rows[1:]),
        *draw.choice([[], [[], ["Source: the operator"]], [[""] * len(rows[0])]]),
    ]
    buffer, quoting = io.StringIO(), draw.choice((csv.QUOTE_MINIMAL, csv.QUOTE_ALL))
    ending = draw.choice(("\n", "\r\n", "\r"))
    csv.writer(buffer, delimiter=draw.choice(",;\t|"), lineterminator=ending, quoting=quoting).writerows(rows)
    return buffer.getvalue().encode(draw.choice(("utf-8", "utf-8-sig", "utf-16", "cp1252")))


def random_file(draw):
    rows, *meaning = random_table(draw)
    form, buffer = draw.random(), io.BytesIO()
    if form < 0.8:
        return as_text(draw, rows), *meaning
    table = pd.DataFrame(rows[1:], columns=rows[0])
    table.to_parquet(buffer) if form < 0.9 else table.to_excel(buffer, index=False, engine="xlsxwriter")
    return buffer.getvalue(), *meaning


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_form_reads_back(tmp_path, seed):
    content, load_mw, minutes, start = random_file(random.Random(seed))
    (tmp_path / "load").write_bytes(content)
    profile = dl.read_profile(tmp_path / "load")
    assert profile.load_mw == pytest.approx(load_mw, rel=1e-9)
    assert (profile.step_minutes, profile.start.replace(tzinfo=None)) == (minutes, start)


def damaged(draw, content):
    pieces = (
        b"",
        b"\x00",
        b"\xff",
        b'"',
        b"\n",
        b",",
        b";",
        b"-",
        b":",
        b"9" * 30,
        b"e999",
        b"nan",
        b"[",
        b"=",
    )
    for _ in range(draw.choice((1, 1, 2, 5, 30))):
        # Most of what a reader decides, it decides from the top of the file.
        at = draw.randrange(min(len(content), draw.choice((60, 400, 10**9))) + 1)
        piece = draw.choice([*pieces, draw.randbytes(3), content[at // 2 : at]])
        content = content[:at] + piece + content[at + draw.choice((0, 0, 1, 1, 4, 40, 10**9)) :]
    return content


@pytest.mark.parametrize("seed", SEEDS)
def test_a_damaged_load_file_raises_only_the_input_error(tmp_path, seed):
    draw = random.Random(seed)
    (tmp_path / "load").write_bytes(damaged(draw, random_file(draw)[0]))
    with suppress(dl.InputError):
        profile = dl.read_profile(tmp_path / "load", fill_gaps=draw.choice((None, "linear")))
        assert (profile.load_mw >= 0).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_a_damaged_case_raises_only_the_input_error(version_1, pglib_file, seed):
    draw = random.Random(seed)
    files = sorted((version_1 / "folder").iterdir())
    file = draw.choice([*files, *files, version_1 / "workbook.xlsx", pglib_file()])
    file.write_bytes(damaged(draw, file.read_bytes()))
    with suppress(dl.InputError):
        assert dl.load(file.parent if file in files else file).units
