"""Lengths of time as people write them."""

import re
from datetime import timedelta
from math import isfinite

from sim.errors import InputError

_SECONDS_IN = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600),
    **dict.fromkeys(("d", "day", "days"), 86_400),
    **dict.fromkeys(("w", "week", "weeks"), 604_800),
}
_PART = re.compile(r"(\d{1,12}(?:\.\d*)?|\.\d+)\s*([a-z]+)\s*")


def parse_hours(duration: str | timedelta, what: str = "--step") -> float:
    """The hours in `15min`, `48h`, `2d` or `1h30min`. A bare number is refused, since it has no unit."""
    if isinstance(duration, timedelta):
        hours = duration.total_seconds() / 3600
    else:
        text = str(duration).strip().lower()
        parts = _PART.findall(text)
        if not parts or _PART.sub("", text) or any(unit not in _SECONDS_IN for _, unit in parts):
            raise InputError(f"{what} is {duration!r}; give a number with its unit, such as 15min, 48h or 2d")
        hours = sum(float(number) * _SECONDS_IN[unit] for number, unit in parts) / 3600
    if not (isfinite(hours) and hours > 0):
        raise InputError(f"{what} is {duration!r}; give a length of time above zero, such as 15min or 48h")
    return hours


def describe_minutes(minutes: float) -> str:
    """`15 min`, `2 h` or `7 days`."""
    if minutes >= 2880 and minutes % 1440 == 0:
        return f"{minutes / 1440:,.0f} days"
    return f"{minutes / 60:,.0f} h" if minutes % 60 == 0 else f"{minutes:,.10g} min"
