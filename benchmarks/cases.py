"""Writes the pglib-uc cases that the benchmark derives from the public data."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from benchmarks.bench import Bench
from benchmarks.processes import python, run_process

Case = dict[str, Any]
Series = list[float]
_COST_STEP_PER_COPY = 0.003


def published(bench: Bench, name: str) -> Path:
    """A pglib-uc case as it is, or its first hours on a quick bench."""
    path = bench.data / "data" / "pglib-uc" / f"{name}.json"
    if not bench.quick:
        return path
    case = json.loads(path.read_text())
    return saved(bench, first_hours(case, 12 if len(case["thermal_generators"]) < 100 else 3), path.stem)


def rts_gmlc(bench: Bench, start: str, days: int, *flags: str) -> Case:
    tool = bench.data / "tools" / "make_rts_case.py"
    case: Case = run_process(python(tool, "--start", start, "--days", days, *flags), cap_s=120).answer
    return case


def saved(bench: Bench, case: Case, name: str) -> Path:
    path = bench.folder(f"{name}.json")
    path.write_text(json.dumps(case))
    return path


def first_hours(case: Case, hours: int) -> Case:
    return _with_series(case, lambda series: series[:hours])


def repeated(case: Case, times: int) -> Case:
    """The same days again and again, so that a longer run is more of the same work."""
    return _with_series(case, lambda series: series * times)


def multiplied(case: Case, copies: int) -> Case:
    """Copies of the fleet under as many times the load.

    Each copy costs a little more than the last, so that grouping identical units cannot undo the growth.
    """
    units = {
        f"{name}_{copy}": _dearer(unit, 1 + copy * _COST_STEP_PER_COPY) | {"name": f"{name}_{copy}"}
        for copy in range(copies)
        for name, unit in case["thermal_generators"].items()
    }
    return _with_series(case, lambda series: [copies * mw for mw in series]) | {"thermal_generators": units}


def _dearer(unit: Case, factor: float) -> Case:
    return unit | {
        key: [entry | {"cost": entry["cost"] * factor} for entry in unit[key]]
        for key in ("piecewise_production", "startup")
    }


def _with_series(case: Case, change: Callable[[Series], Series]) -> Case:
    renewables = {
        name: plant | {key: change(plant[key]) for key in ("power_output_minimum", "power_output_maximum")}
        for name, plant in case["renewable_generators"].items()
    }
    demand = change(case["demand"])
    return case | {
        "time_periods": len(demand),
        "demand": demand,
        "reserves": change(case["reserves"]),
        "renewable_generators": renewables,
    }
