"""Works out which columns give the time, and reads them as a clock on the wall would show it."""

import re
from dataclasses import dataclass, field, replace
from math import nan

import numpy as np

from scenarios.durations import describe_minutes, parse_hours
from scenarios.options import ReadOptions, listed
from scenarios.profiles import vocabulary
from scenarios.profiles.dates import day_numbers, read_days
from scenarios.profiles.kinds import PERIOD_LABEL
from scenarios.profiles.stamps import Stamps, parse_date, read_stamps
from scenarios.profiles.table import Column, Kind, Table, find_name, flag_choices
from scenarios.profiles.time_columns import TimeColumns, find_time_columns
from scenarios.tables.grid import distinct, is_filled
from sim.arrays import Bools, Floats
from sim.errors import InputError

DAY_S = 86_400
_PERIODS_IN_A_DAY = (24, 48, 96, 144, 288, 1440)
_SURELY_HOURS = (168, 8760, 8784)
_SPREADSHEET_EPOCH_DAYS = 25_569


@dataclass(frozen=True)
class Times:
    """Each row's time, as the `day` since 1970 (None without dates) and `seconds` after its midnight.

    `marks` is "start" or "end" where the file says which end of its step a time is. `counted` times are
    numbered periods, which run on through a change of the clocks. `zone_text` may name the time zone.
    """

    day: Floats | None
    seconds: Floats
    marks: str | None = None
    step_s: float | None = None
    offset_s: Floats | None = None
    is_second: Floats | None = None
    counted: bool = False
    zone_text: str = ""
    used: tuple[Column, ...] = field(default=())

    @property
    def wall_s(self) -> Floats:
        return self.seconds if self.day is None else self.day * DAY_S + self.seconds

    @property
    def steady_s(self) -> Floats:
        """UTC where the offsets are known, and otherwise the wall clock."""
        return self.wall_s if self.offset_s is None else self.wall_s - self.offset_s


def read_times(table: Table, options: ReadOptions, notes: list[str]) -> Times:
    named = [_named_column(table, name) for name in options.time_column]
    found = find_time_columns(table, named)
    reader = _Reader(table, options, notes)
    times = reader.from_stamps(found) if found.moment else reader.from_parts(found)
    if found.chosen:
        notes.append(f"Times come from {listed([repr(column.name) for column in found.chosen])}.")
    zone_texts = [column.name for column in found.every] + [times.zone_text]
    return replace(times, used=found.every, zone_text=" ".join(zone_texts))


def _named_column(table: Table, name: str) -> Column:
    names = [column.name for column in table.columns]
    if (index := find_name(name, names)) is None:
        raise InputError(
            f"{table.source} has no column {name!r}; choose: {flag_choices('--time-column', names)}"
        )
    return table.columns[index]


def _marks_in(name: str) -> str | None:
    is_start, is_end = vocabulary.START.occurs_in(name), vocabulary.END.occurs_in(name)
    return "start" if is_start else "end" if is_end else None


@dataclass
class _Reader:
    table: Table
    options: ReadOptions
    notes: list[str]

    def from_stamps(self, found: TimeColumns) -> Times:
        """Times from a column that has both the date and the time of day."""
        assert found.moment is not None
        times = self._moments(found.moment)
        if times.offset_s is None and (stated_s := _offset_in(found.moment.name)) is not None:
            times = replace(times, offset_s=np.full(len(times.seconds), stated_s))
        if found.until is not None and times.step_s is None:
            ends = replace(self, notes=[])._moments(found.until, beside=times)
            times = replace(times, marks="start", step_s=_usual_length(ends.seconds - times.seconds))
        if times.offset_s is not None and found.local is not None:
            # The second column shows the local clock, and with it where the days begin.
            local = replace(self, notes=[])._moments(found.local, beside=times)
            offset_s = local.wall_s - (times.wall_s - times.offset_s)
            # A second column in UTC says nothing of the local clock.
            if 0 < np.abs(offset_s).max() <= 14 * 3600 and not (offset_s % 900).any():
                times = replace(times, day=local.day, seconds=local.seconds, offset_s=offset_s)
        return times

    def _moments(self, column: Column, beside: Times | None = None) -> Times:
        if column.kind is Kind.NUMBER and (counted := self._counted_moments(column)) is not None:
            return counted
        stamps, ends = read_stamps(column.texts)
        try:
            day = self._days(stamps, column)
        except InputError:
            if beside is None:
                raise
            return beside
        times = self._clock(stamps, ends, column)
        if beside is None and not stamps.has_clock.all():
            # Spreadsheets leave out a time of midnight, but then no row has one.
            has_midnight = (stamps.seconds == 0).any()
            self._refuse(
                ~stamps.has_clock & has_midnight, column, "has no time of day, as the other rows have"
            )
        return replace(times, day=day, seconds=np.nan_to_num(times.seconds))

    def _clock(self, stamps: Stamps, ends: Stamps | None, column: Column) -> Times:
        has_offset = ~np.isnan(stamps.offset_s)
        # GMT beside BST is the name of a season's clock, not an offset that the other rows lack.
        is_named = (has_offset | ~np.isnan(stamps.is_second)).all() and not has_offset.all()
        if has_offset.any() and not is_named:
            self._refuse(~has_offset, column, "has no offset from UTC, as other rows have")
        samples = [column.texts[index].as_py() for index in (0, len(column.texts) // 2, -1)]
        has_he = re.search(r"(?i)\bhe ?\d", samples[0])
        return Times(
            None,
            stamps.seconds,
            marks="start" if ends else "end" if has_he else _marks_in(column.name),
            step_s=_usual_length(ends.seconds - stamps.seconds) if ends else None,
            offset_s=stamps.offset_s if has_offset.all() else None,
            is_second=stamps.is_second,
            zone_text=" ".join(samples),
        )

    def _days(self, stamps: Stamps, column: Column, rows: Bools | bool = True) -> Floats:
        day = read_days(
            stamps.date, self.options.date_order, lambda index: self.table.cell(index, column), self.notes
        )
        self._refuse(
            np.isnan(day) & rows, column, "is not a date and time that can be read, such as 2024-01-31 18:00"
        )
        return day

    def _counted_moments(self, column: Column) -> Times | None:
        """Times stored as one number: a spreadsheet's days, or seconds since 1970."""
        values = self._numbers(column)
        typical = float(np.median(values))
        if 10_000 < typical < 100_000:
            self.notes.append(f"{column.name!r} is read as spreadsheet dates, which count days from 1900.")
            wall_s, offset_s = np.round((values - _SPREADSHEET_EPOCH_DAYS) * 1440) * 60, None
        elif re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d([0-2]\d([0-5]\d){0,2})?", f"{values[0]:.0f}"):
            return None
        else:
            self.notes.append(f"{column.name!r} is read as Unix time, in UTC.")
            per_second = 1000.0 ** max(0, int(np.log10(max(typical, 1) / 1e8) // 3))
            wall_s, offset_s = np.round(values / per_second), np.zeros(len(values))
        self._refuse(np.abs(wall_s) > 7e9, column, "is not a time")
        return Times(wall_s // DAY_S, wall_s % DAY_S, _marks_in(column.name), offset_s=offset_s)

    def from_parts(self, found: TimeColumns) -> Times:
        """Times from a date, if there is one, and a clock time, an hour or a period number."""
        day = self._dates(found)
        if found.clock is not None:
            stamps, ends = read_stamps(found.clock.texts)
            self._refuse(~stamps.has_clock, found.clock, "is not a time of day such as 18:00")
            times = self._clock(stamps, ends, found.clock)
            if found.until is not None:
                lengths_s = read_stamps(found.until.texts)[0].seconds - stamps.seconds
                times = replace(times, marks="start", step_s=_usual_length(lengths_s))
        elif found.hour or found.period or found.minute:
            times = self._numbered(found, day)
        elif day is not None and len(np.unique(day)) > len(day) / 4:
            times = Times(None, np.zeros(len(day)), "start", DAY_S)
        else:
            times = self._in_file_order(day)
        if day is None and found.day is not None:
            days = self._numbers(found.day)
            return replace(times, seconds=times.seconds + (days - days.min()) * DAY_S)
        return replace(times, day=day)

    def _dates(self, found: TimeColumns) -> Floats | None:
        if found.date is not None:
            if found.date.kind is Kind.NUMBER and (counted := self._counted_moments(found.date)) is not None:
                return counted.day
            # A date may be written only in its first row, as merged cells leave it.
            given = is_filled(found.date.texts)
            given[0] = True
            day = self._days(read_stamps(found.date.texts)[0], found.date, given)
            return day[np.maximum.accumulate(np.where(given, np.arange(len(day)), 0))]
        if found.month is None or found.day is None:
            return None
        month, day = self._numbers(found.month), self._numbers(found.day)
        if found.year is None:
            year = np.full(len(day), 2024 if ((month == 2) & (day == 29)).any() else 2023)
            self.notes.append(f"The file gives no year, so {year[0]} is assumed.")
        days = day_numbers(self._numbers(found.year) if found.year else year, month, day)
        self._refuse(np.isnan(days), found.day, "is not a day of that month")
        return days

    def _numbered(self, found: TimeColumns, day: Floats | None) -> Times:
        column = found.hour or found.period or found.minute
        assert column is not None
        numbers, is_second, is_span = self._labels(column)
        is_daily = day is not None or found.day is not None
        if column is found.minute:
            return Times(None, numbers * 60, "start")
        if is_daily and numbers.max() >= 100 and (numbers % 100 < 60).all() and not (numbers % 5).any():
            return Times(None, numbers // 100 * 3600 + numbers % 100 * 60, _marks_in(column.name))
        first = 1 if numbers.min() == 1 or (is_daily and numbers.min() > 0 and numbers.max() >= 24) else 0
        first = {"start": 0, "end": 1}.get(self.options.stamps or _marks_in(column.name) or "", first)
        first = 0 if is_span else first
        if column is found.hour and not (is_daily and numbers.max() > 25):
            return self._hours(found, numbers, first, is_second, is_daily)
        step_s = self._period_s(column, numbers, day if is_daily else None)
        self._refuse(
            (numbers * step_s > DAY_S + 3600) & (day is not None), column, "lies beyond the end of its day"
        )
        seconds = (numbers - min(numbers.min(), 1)) * step_s
        return Times(None, seconds, "counted", step_s, is_second=is_second, counted=True)

    def _hours(
        self, found: TimeColumns, hours: Floats, first: int, is_second: Floats, is_daily: bool
    ) -> Times:
        assert found.hour is not None
        if found.minute is not None:
            minutes = self._numbers(found.minute)
            marks = "end" if minutes.max() == 60 else None
            return Times(
                None, (hours - (hours.min() == 1 and hours.max() == 24)) * 3600 + minutes * 60, marks
            )
        if found.period is not None and (parts := self._numbers(found.period)).max() in (2, 4, 6, 12):
            step_s = 3600 / parts.max()
            return Times(None, (hours - first) * 3600 + (parts - 1) * step_s, "counted", step_s, counted=True)
        if (hours % 1).any() or len(np.unique(hours)) < 2 or np.diff(np.unique(hours)).min() > 1:
            return Times(
                None, np.round(hours * 60) * 60, _marks_in(found.hour.name) if hours.min() != 1 else "end"
            )
        if first and is_daily:
            self.notes.append("Hours are numbered by their end: hour 1 runs from 00:00 to 01:00.")
        return Times(None, (hours - first) * 3600, "counted", 3600, is_second=is_second, counted=True)

    def _period_s(self, column: Column, numbers: Floats, day: Floats | None) -> float:
        if self.options.file_step is not None:
            return self._given_step_s()
        count = int(numbers.max() - min(numbers.min(), 1) + 1)
        if day is not None:
            # A day on which the clocks change has an hour more or less.
            fitting = [each for each in _PERIODS_IN_A_DAY if abs(count - each) in (0, each // 24)]
            fitting = fitting or [count] * (1440 % count == 0 and len(np.unique(day)) > 1)
        else:
            is_one_day = self.table.across is not None and count in _PERIODS_IN_A_DAY and count != 48
            fitting = [count] if is_one_day else [24] * (count <= 25 or count in _SURELY_HOURS)
        if not fitting:
            raise InputError(
                f"{self.table.source}, column {column.name!r}: nothing says how long these {count:,} steps "
                "are; add --file-step 1h, --file-step 30min, --file-step 15min or the like"
            )
        length = describe_minutes(1440 / fitting[0])
        self.notes.append(f"Each step is taken to last {length}; if that is wrong, give --file-step.")
        return DAY_S / fitting[0]

    def _given_step_s(self) -> float:
        return round(3600 * parse_hours(self.options.file_step or "", "--file-step"))

    def _in_file_order(self, day: Floats | None) -> Times:
        """Rows without a time of day follow one another."""
        positions = np.arange(len(self.table.rows), dtype=np.float64)
        if day is not None:
            positions -= np.maximum.accumulate(np.where(np.diff(day, prepend=nan) != 0, positions, 0))
        texts = [column for column in self.table.columns if column.kind is Kind.TEXT]
        for column in (each for each in texts if vocabulary.TIME.occurs_in(each.name)):
            self._refuse(positions == 0, column, "is not a time that can be read, such as 2024-01-31 18:00")
        step_s = self._period_s(self.table.columns[-1], positions, day)
        self.notes.append("No column gives the time of day, so the rows are taken as steps in their order.")
        return Times(None, positions * step_s, "counted", step_s, counted=True)

    def _labels(self, column: Column) -> tuple[Floats, Floats, bool]:
        """The numbers in labels such as `HE02` or `2X`, which rows repeat, and whether they are spans."""
        texts, codes = distinct(column.texts)
        found = [PERIOD_LABEL.fullmatch(text) for text in texts[:5000]]
        if len(texts) > 5000 or not all(found):
            return self._numbers(column), np.full(len(codes), nan), False
        labels = [each for each in found if each]
        # 2A is the first of a repeated hour beside 2B, but the second beside 2, so its place decides.
        marks = [nan if (each["mark"] or "a").lower() == "a" else 1.0 for each in labels]
        numbers = np.array([float(each["number"]) for each in labels])
        return numbers[codes], np.array(marks)[codes], bool(labels[0]["until"])

    def _numbers(self, column: Column) -> Floats:
        values = self.table.numbers(column, self.options.decimal, []).values
        self._refuse(~((values >= 0) & (values < 1e19)), column, "is not a number that gives a time")
        return values

    def _refuse(self, is_bad: Bools, column: Column, fault: str) -> None:
        if len(bad := np.flatnonzero(is_bad)):
            lines = [f"{self.table.cell(index, column)} {fault}; correct it" for index in bad[:10]]
            raise InputError("\n".join(lines + [f"... and {len(bad) - 10:,} more"] * (len(bad) > 10)))


def _usual_length(lengths_s: Floats) -> float | None:
    """The length of the intervals, which may pass midnight or end a minute early, as in 00:00 - 00:59."""
    lengths_s = np.ceil(lengths_s[~np.isnan(lengths_s)] % DAY_S / 60) * 60
    if not len(lengths_s):
        return None
    values, counts = np.unique(lengths_s, return_counts=True)
    usual_s = float(values[counts.argmax()]) or DAY_S
    return usual_s + 60 if usual_s % 300 == 240 and usual_s > 240 else usual_s


def _offset_in(name: str) -> float | None:
    """The offset that a header such as `Time (UTC+10)` or `HourUTC` states."""
    if not vocabulary.UTC.occurs_in(name) or re.search(r"(?i)bst|local|[cew]es?t\b", name):
        return None
    found = re.search(r"(?i)(?:utc|gmt) ?([-+])(\d\d?):?(\d\d)?", name)
    return int(found[1] + "1") * (3600.0 * int(found[2]) + 60 * int(found[3] or 0)) if found else 0.0


def title_day(table: Table, options: ReadOptions, notes: list[str]) -> float | None:
    """The one date in the titles of a file whose rows give only the time of day."""
    pattern = r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}|\d\d?[ -][A-Za-z]{3,9}[ -]\d{4}|[A-Za-z]{3,9} \d\d?, \d{4}"
    titles = [title for title in table.titles if not vocabulary.BOOKKEEPING.occurs_in(title)]
    dates = {
        date for title in titles for text in re.findall(pattern, title[:300]) if (date := parse_date(text))
    }
    if len(dates) != 1:
        return None
    try:
        day = float(read_days(np.array([*dates], np.float64), options.date_order, str, [])[0])
    except InputError:
        notes.append("The title's date could be day or month first, so it is not used; give --date-order.")
        return None
    if np.isnan(day):
        return None
    notes.append(f"The date, {np.datetime64(int(day), 'D')}, comes from the title.")
    return day
