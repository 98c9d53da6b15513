"""Improves a schedule by planning a few units at a time afresh."""

from collections.abc import Iterator
from itertools import combinations, islice

import numpy as np

from dispatchers.commitment.progress import Progress
from dispatchers.commitment.replanning import Replanner, free_units
from dispatchers.schedule import Schedule
from sim.arrays import Ints

_PATHS = 64
_WORK = 60_000_000  # groups tried, times steps, times cost segments; counted so that a run repeats


def improve_in_pairs(progress: Progress) -> None:
    """Go over the pairs until none gains or the work allowed is spent."""
    problem = progress.best.problem
    replanner = Replanner(problem, progress.context.deadline)
    left = max(len(problem.units), _WORK // (problem.steps * len(problem.segments)))
    while left and not progress.is_done():
        before = progress.best
        for members in islice(_pairs(progress.best), left):
            left -= 1
            replan(progress, replanner, members, 1 << len(members), _PATHS)
            if progress.is_done():
                break
        progress.log("local search")
        if progress.best is before:
            break


def replan(progress: Progress, replanner: Replanner, members: Ints, states: int, paths: int) -> None:
    try:
        found = replanner.replanned(progress.best, members, states, paths)
    except TimeoutError:
        progress.was_stopped = True
        return
    if found.on is not progress.best.on:
        progress.offer(found.on)


def _pairs(schedule: Schedule) -> Iterator[Ints]:
    """Neighbours in full-load cost come first, as they stand in for each other most readily."""
    units = free_units(schedule.problem)
    if len(units) == 1:
        yield units
    for distance in range(1, len(units)):
        for first in reversed(range(len(units) - distance)):
            yield units[[first, first + distance]]
