"""Checks and prices a schedule from anywhere, and sets it beside the optimum."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reports.audit import saving, sources
from reports.audit.inference import infer_schedule
from reports.audit.schedule import FOR_METERS, FOR_SCHEDULES, Schedule, Tolerance
from reports.audit.verdict import Audit, judge
from reports.result import Result
from scenarios.loading import load
from sim.case import Case
from sim.errors import InputError


def audit(
    case: Case | str | PathLike[str],
    schedule: Result | pd.DataFrame | str | PathLike[str],
    *,
    tolerance: float | str | None = None,
) -> Audit:
    """Check a schedule."""
    given = None if tolerance is None else Tolerance.parse(tolerance)
    case = load(case)
    if isinstance(schedule, Result):
        case, read = sources.from_result(case, schedule)
    else:
        case, read = sources.from_folder(case, Path(schedule))
    return judge(case, read, given or FOR_SCHEDULES)[0]
