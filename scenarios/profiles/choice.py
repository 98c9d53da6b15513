"""Tells the load from the other series in a file, or names the choices."""

import re
from collections.abc import Sequence

import numpy as np

from scenarios.options import listed
from scenarios.profiles import vocabulary
from scenarios.profiles.table import flag_choices
from scenarios.tables.words import key_of, words_of
from sim.arrays import Floats
from sim.errors import InputError

_PLAIN_WORDS = (vocabulary.LOAD, vocabulary.ACTUAL, vocabulary.TOTAL, vocabulary.FILLER)
_SUM_TOLERANCE = 0.005


def choose_load(
    names: Sequence[str], samples: Floats, source: str, notes: list[str], *, are_zones: bool | None = None
) -> list[int]:
    """The series that add up to the load. `samples` has a column of values for each name.

    `are_zones` is None for a table's columns; for its groups of rows, it says whether zones label them.
    """
    pool = possible_loads(names, samples, are_rows=are_zones is not None)
    if len(pool) == 1 and vocabulary.FORECAST.occurs_in(names[pool[0]]):
        notes.append(f"Warning: {names[pool[0]]!r} looks like a forecast, but the file has no actual load.")
    if own := [index for index in pool if key_of(names[index]) == "loadmw"]:
        return own[:1]
    if len(pool) == 1:
        return pool
    parts = _parts_of_largest(samples, pool)
    largest = max(pool, key=lambda index: _level(samples[:, index]), default=0)
    if parts and (len(parts) == len(pool) - 1 or _is_plain(names[largest])):
        notes.append(f"{names[largest]!r} is the sum of {listed([names[index] for index in parts], 12)}.")
        return [largest]
    if (named := _named_as_load(names, samples, pool)) is not None:
        return [named]
    are_zones = are_zones or all(vocabulary.ZONE_NAME.occurs_in(names[index]) for index in pool)
    if pool and are_zones and not parts and not _may_hold_a_total(names, samples, pool):
        return pool
    offered = pool or range(len(names))
    overlap = f" ({names[largest]!r} is the sum of some of the others)" if parts else ""
    adding = "; if they are zones, --column all adds them up" if len(pool) > 1 and not parts else ""
    raise InputError(
        f"{source}: {'several series could be' if pool else 'no series is named like'} the load{overlap}; "
        f"choose one: {flag_choices('--column', [names[index] for index in offered])}{adding}"
    )


def possible_loads(names: Sequence[str], samples: Floats, *, are_rows: bool) -> list[int]:
    """The series that are not something else by their names, nor forecasts beside actual values."""
    pool = [index for index in range(len(names)) if not np.isnan(samples[:, index]).all()]
    pool = [index for index in pool or range(len(names)) if not _is_other(names[index], are_rows)]
    is_forecast = [_is_forecast(name, are_rows) for name in names]
    return [index for index in pool if not is_forecast[index]] or pool


def _is_other(name: str, are_rows: bool) -> bool:
    if are_rows and _is_code(name):
        return False
    # `5 min` is a resolution, and `day-ahead` a forecast; neither names another quantity.
    return vocabulary.NOT_LOAD.occurs_in(
        re.sub(r"(?i)\d+[ _-]?min|(day|week|month|year)[ _-]?ahead", " ", name)
    )


def _is_forecast(name: str, are_rows: bool) -> bool:
    return vocabulary.FORECAST.occurs_in(name) and not (are_rows and _is_code(name))


def _is_code(name: str) -> bool:
    """Zones are often short codes, such as NO1, ID or DF, which mean nothing as words."""
    return re.fullmatch(r"[A-Z]{1,2}[\d_ -]*", name) is not None


def _level(values: Floats) -> float:
    finite = values[np.isfinite(values)]
    return float(finite.mean()) if len(finite) else 0.0


def _is_plain(name: str) -> bool:
    """Whether a name says load, or total, and nothing that would narrow it to a part."""
    words = words_of(name)
    is_covered = all(any(each.covers(word) for each in _PLAIN_WORDS) for word in words)
    is_run_together = re.fullmatch(r"(total|actual|system)*(load|demand)(mwh?)?", key_of(name)) is not None
    return is_run_together or (is_covered and any(each.occurs_in(name) for each in _PLAIN_WORDS[:3]))


def _parts_of_largest(samples: Floats, pool: list[int]) -> list[int]:
    """The series, two or more, that add up to the largest one."""
    if len(pool) < 3:
        return []
    values = samples[:, pool]
    values = values[np.isfinite(values).all(axis=1)]
    if len(values) < 2:
        return []
    largest = int(values.mean(axis=0).argmax())
    total, rest = values[:, largest], np.delete(values, largest, axis=1)
    others = np.delete(pool, largest)
    guesses = [np.ones(len(others), np.bool_)]
    if len(others) <= 300 and np.abs(values).max() < 1e15:
        guesses.append(np.linalg.lstsq(rest, total, rcond=None)[0] > 0.5)
    for is_part in guesses:
        fits = np.abs(rest[:, is_part].sum(axis=1) - total) <= _SUM_TOLERANCE * np.abs(total)
        if is_part.sum() >= 2 and fits.mean() >= 0.95:
            return [int(index) for index in others[is_part]]
    return []


def _may_hold_a_total(names: Sequence[str], samples: Floats, pool: list[int]) -> bool:
    """Adding a total to its parts doubles the load, so any sign of one is a reason to ask."""
    levels = sorted(_level(samples[:, index]) for index in pool)
    is_half = len(pool) > 2 and 0.9 <= levels[-1] / max(sum(levels[:-1]), 1e-9) <= 1.15
    is_named = any(vocabulary.TOTAL.occurs_in(names[index]) for index in pool)
    return is_half or (is_named and not all(vocabulary.TOTAL.occurs_in(names[index]) for index in pool))


def _named_as_load(names: Sequence[str], samples: Floats, pool: list[int]) -> int | None:
    named = [i for i in pool if any(each.occurs_in(names[i]) for each in _PLAIN_WORDS[:3])]
    plain = [index for index in named if _is_plain(names[index])]
    for words in (vocabulary.LOAD, vocabulary.ACTUAL, vocabulary.TOTAL):
        plain = [index for index in plain if words.occurs_in(names[index])] or plain
    if len(plain) == 1:
        # `Total` under other headers may as well total something else.
        is_bare_total = not any(each.occurs_in(names[plain[0]]) for each in _PLAIN_WORDS[:2])
        is_largest = plain[0] == max(pool, key=lambda index: _level(samples[:, index]))
        return plain[0] if is_largest or not is_bare_total else None
    if len(named) > 1 and all(
        np.array_equal(samples[:, named[0]], samples[:, i], equal_nan=True) for i in named
    ):
        named = named[:1]
    rivals = (
        [i for i in pool if i not in named and _is_similar(samples[:, i], samples[:, named[0]])]
        if named
        else []
    )
    return named[0] if len(named) == 1 and not rivals else None


def _is_similar(first: Floats, second: Floats) -> bool:
    return 0.2 * _level(second) <= _level(first) <= 5 * _level(second)
