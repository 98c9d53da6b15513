"""Finds the steps that dates and times stand for."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from math import ceil

from scenarios.durations import describe_minutes
from sim.errors import InputError

Moment = str | date | datetime


@dataclass(frozen=True)
class Timeline:
    """Equal steps from `start`; without one, hours are counted from zero."""

    start: datetime | None
    step_minutes: float
    steps: int

    def time_of(self, step: int) -> datetime | None:
        return None if self.start is None else later(self.start, step * self.step_minutes)

    def describe(self) -> str:
        length = f"{self.steps:,} steps of {describe_minutes(self.step_minutes)}"
        return length if self.start is None else f"{length} from {clock_text(self.start)}"

    def window(self, start: Moment | None, end: Moment | None, days: int | None) -> slice:
        """The steps from `start` up to `end`, which includes a date's whole day, or for `days` days."""
        if end is not None and days is not None:
            raise InputError("--end and --days both say where to stop; give one of them")
        if days is not None and not (isinstance(days, int) and 1 <= days <= 1_000_000):
            raise InputError(f"--days is {days}; give a whole number of days, 1 or more")
        if self.start is None:
            if start is not None or end is not None:
                raise InputError("--start and --end need a load with dates, and this has none; use --days")
            first, last = 0.0, self.steps if days is None else days * 1440 / self.step_minutes
        else:
            begin = self.start if start is None else parse_moment(start, "--start")
            first, last = minutes_between(self.start, begin) / self.step_minutes, self.steps
            if end is not None or days is not None:
                stop = parse_moment(end, "--end", end_of_day=True) if end else begin + timedelta(days or 0)
                last = minutes_between(self.start, stop) / self.step_minutes
        window = slice(ceil(first - 1e-9), ceil(last - 1e-9))
        # A date may name the day on which the data begins or ends, although that day is not whole.
        day = 1440 / self.step_minutes
        window = slice(
            0 if -day < window.start < 0 and _is_date(start) else window.start,
            self.steps if 0 < window.stop - self.steps < day and _is_date(end) else window.stop,
        )
        if not 0 <= window.start < window.stop <= self.steps:
            until = f" to {clock_text(finish)}" if (finish := self.time_of(self.steps)) else ""
            raise InputError(
                f"the range asked for is empty or not inside the load, which has {self.describe()}{until}; "
                "change --start, --end or --days"
            )
        return window


def later(moment: datetime, minutes: float) -> datetime:
    """Elapsed time, which differs from clock time when the clocks change."""
    if moment.tzinfo is None:
        return moment + timedelta(minutes=minutes)
    return (moment.astimezone(UTC) + timedelta(minutes=minutes)).astimezone(moment.tzinfo)


def minutes_between(start: datetime, moment: datetime) -> float:
    """Elapsed minutes. A time without a zone is taken to be on the other one's clock."""
    zone = start.tzinfo or moment.tzinfo or UTC
    first, second = (each.replace(tzinfo=each.tzinfo or zone).astimezone(UTC) for each in (start, moment))
    return (second - first).total_seconds() / 60


def clock_text(moment: datetime) -> str:
    return moment.isoformat(" ", "seconds" if moment.second else "minutes")


def _is_date(moment: Moment | None) -> bool:
    if isinstance(moment, str):
        return re.fullmatch(r"\s*\d{4}-?\d\d-?\d\d\s*", moment) is not None
    return moment is not None and not isinstance(moment, datetime)


def parse_moment(moment: Moment, what: str, *, end_of_day: bool = False) -> datetime:
    try:
        parsed = datetime.fromisoformat(moment.strip()) if isinstance(moment, str) else moment
        if not 1700 <= parsed.year <= 2250:
            raise ValueError
    except (ValueError, AttributeError):
        advice = "give a date such as 2020-07-06, or a time such as '2020-07-06 18:00'"
        raise InputError(f"{what} is {moment!r}; {advice}") from None
    parsed = parsed if isinstance(parsed, datetime) else datetime.combine(parsed, time())
    return parsed + timedelta(days=1) if end_of_day and _is_date(moment) else parsed
