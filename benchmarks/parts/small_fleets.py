"""`auto` on fleets of a plant's size: seeded realistic ones, hard ones, and copies of `ten-unit`.

Times are multiples of the whole command `run ten-unit`.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from math import ceil, isclose
from pathlib import Path
from statistics import median

import dispatchlab as dl
from benchmarks.cases import rts_gmlc_folder
from benchmarks.data import HARD_CASES
from benchmarks.harness.auditing import gap_faults
from benchmarks.harness.bench import USUAL_CAP_S, Bench
from benchmarks.harness.processes import Run, dispatchlab, program, run_process
from benchmarks.harness.rows import Row, at_most, listed, none_of, spread, worst_row
from benchmarks.harness.session import Job, Outcome, Outcomes, Session, dearer_row, failures, untimed

SEEDS = range(200)
# The objective of a clean schedule, rounded up.
CLEAN_OBJECTIVES = {
    "min-down-beyond-horizon": 1_834_037,
    "cc-5min-unserved": 452_795,
    "maintenance-5min-unserved": 1_541_287,
    "surplus-5min": 536_242,
}
# By the number of units. Proven with HiGHS on a MILP that counts identical units as integers.
OPTIMA = {20: 1_123_297.43, 40: 2_242_575.50, 60: 3_359_955.01, 80: 4_480_324.00, 100: 5_597_770.34}
_USUAL_TIMES, _USUAL_SHARE, _MOST_TIMES, _MOST_TIMES_MULTIPLIED = 3, 0.95, 10, 30
_MOST_DEARER_PERCENT = 0.05
_SECOND_OPINION_S = 30


def realistic(bench: Bench) -> Iterator[Row]:
    """The seeded fleets, in one warm process. Each time has the start-up of a command added to it.

    That start-up is what `run` takes on a folder of `ten-unit`, less what the warm process takes on it.
    """
    jobs = [Job(f"fleet-{seed}", seed) for seed in bench.sample(SEEDS)]
    folder = _ten_unit_folder(bench, 1)
    command_s, ten_unit = bench.median(dispatchlab("run", folder)).seconds, Job("ten-unit", str(folder))
    with Session(bench, [ten_unit, Job("ten-unit", "ten-unit", {"step": "30min", "repeat": 3})]) as session:
        start_up_s = command_s - median(
            session.warm(ten_unit).seconds for _ in range(1 if bench.quick else 3)
        )
        ours = {job.name: session.warm(job) for job in jobs}
    seconds = {name: start_up_s + each.seconds for name, each in ours.items()}
    for row in fleet_time_rows(seconds, _yardstick(bench)):
        yield row.noting(f"with {start_up_s:.2f} s of start-up").unless(failures(ours))
    by_list = dict(zip(ours, untimed(bench, [job.under("priority-list") for job in jobs]), strict=True))
    yield dearer_row("Realistic fleets: objective beside `priority-list`", ours, by_list, 0)
    doubtful = [job for job in jobs if ours[job.name].faults and by_list[job.name].faults]
    yield shortfall_row(ours, {"priority-list": by_list} | _second_opinions(bench, doubtful, by_list))


def fleet_time_rows(seconds: Mapping[str, float], yardstick: Run) -> Iterator[Row]:
    ratios = {name: each / yardstick.seconds for name, each in seconds.items()}
    usual = sorted(ratios.values())[ceil(_USUAL_SHARE * len(ratios)) - 1]
    work, beside = f"Realistic fleets: time of {_USUAL_SHARE:.0%}", f"`run ten-unit`: {yardstick.time}"
    row = at_most(work, spread(seconds, "{:,.1f} s"), beside, usual, _USUAL_TIMES)
    slow = sorted((name for name in ratios if ratios[name] > _USUAL_TIMES), key=ratios.get, reverse=True)
    yield row.noting(f"{len(slow)} over: {listed(slow)}") if slow else row
    yield worst_row("Realistic fleets: time of the slowest", ratios, _MOST_TIMES)


def _second_opinions(bench: Bench, jobs: Sequence[Job], by_list: Outcomes) -> dict[str, Outcomes]:
    """Other methods, over the whole run at its own step, each on the fleets that none before it solved."""
    opinions: dict[str, Outcomes] = {}
    for method in ("lr", "dp", "lr-de", "all-on", "milp"):
        attempts = [
            job.under(
                method,
                horizon="all",
                commit_step=f"{by_list[job.name].summary.get('step_minutes', 60):g}min",
                time_limit=_SECOND_OPINION_S,
            )
            for job in jobs
        ]
        opinions[method] = dict(zip((job.name for job in jobs), untimed(bench, attempts), strict=True))
        jobs = [job for job in jobs if opinions[method][job.name].faults]
    return opinions


def shortfall_row(ours: Outcomes, opinions: Mapping[str, Outcomes]) -> Row:
    """A shortfall or correction is excused only where no method avoids it; a breach or failure, never."""
    faults, excused = {}, []
    for name, outcome in ours.items():
        clean = [method for method, found in opinions.items() if name in found and not found[name].faults]
        if outcome.faults and not (clean or outcome.failure or outcome.summary["breaches"]):
            excused.append(name)
            faults[name] = []
        else:
            faults[name] = outcome.faults and outcome.faults + [f"`{each}` is clean" for each in clean]
    row = none_of("Realistic fleets: not clean where another method is", faults)
    if excused:
        row = row.noting(f"no method found a clean schedule for {listed(excused)}")
    return row.noting(
        *(f"`{method}`: {note}" for method, found in opinions.items() for note in failures(found))
    )


def hard_cases(bench: Bench) -> Iterator[Row]:
    """Whole commands: four cases that tempt a planner into a shortfall, and four into a long search."""
    rts_gmlc = rts_gmlc_folder(bench)
    slow = {name: (HARD_CASES / name,) for name in ("slow-12-unit-week", "slow-b-losses-16-units")}
    slow["RTS-GMLC, a week from 04-17"] = (rts_gmlc, "--start", "2020-04-17", "--days", 7)
    slow["RTS-GMLC, two days from 01-06 at 5 minutes"] = (
        rts_gmlc, "--start", "2020-01-06", "--days", 2, "--step", "5min",
    )  # fmt: skip
    runs = {name: _command(bench, *slow[name]) for name in bench.sample(list(slow))}
    yield _time_row(bench, "Slow cases: time", runs, _USUAL_TIMES)
    names = bench.sample(list(CLEAN_OBJECTIVES))
    jobs = [Job(name, str(HARD_CASES / name)) for name in names]
    *outcomes, finer = untimed(bench, [*jobs, Job("ten-unit at 15 minutes", "ten-unit", {"step": "15min"})])
    for name, outcome in zip(names, outcomes, strict=True):
        known = CLEAN_OBJECTIVES[name]
        shown, excess = f"{outcome.objective:,.0f}", 100 * (outcome.objective / known - 1)
        row = at_most(name, shown, f"a clean schedule: {known:,}", excess, 0, "% above", digits=3)
        yield row.unless(outcome.faults)
    yield _bound_row("`ten-unit` at 15 minutes: proven gap", finer)


def _bound_row(work: str, outcome: Outcome) -> Row:
    """The finer load's peak and reserve exceed the whole fleet, so that much must be missing."""
    case, gap = dl.load("ten-unit", step="15min"), outcome.summary.get("gap")
    asked_mw = case.load_mw + case.reserve.required_mw(case.load_mw)
    least_mwh = float((asked_mw - sum(unit.p_max_mw for unit in case.units)).clip(0).sum() * case.step_h)
    if isclose(outcome.summary.get("reserve_shortfall_mwh", 0), least_mwh, abs_tol=1e-6):
        outcome = replace(outcome, summary={**outcome.summary, "reserve_shortfall_mwh": 0})
    row = Row(
        work, f"{outcome.objective:,.0f}", "", "" if gap is None else f"{gap:.3%}", "at most 0.1%", True
    )
    row = row.noting(f"{least_mwh:.3f} MWh of reserve is beyond the whole fleet")
    return row.unless(outcome.faults or gap_faults(outcome.summary, 0.001))


def multiplied(bench: Bench) -> Iterator[Row]:
    """Whole commands, by default and at a gap of zero. Each is stopped once it has missed its time."""
    optima = {f"{units} units": units for units in bench.sample(list(OPTIMA))}
    folders = {name: _ten_unit_folder(bench, units // 10) for name, units in optima.items()}
    cap_s = min(bench.cap_s, 1.05 * _MOST_TIMES_MULTIPLIED * _yardstick(bench).seconds)
    for label, flags, limit in (("by default", (), _MOST_DEARER_PERCENT), ("`--gap 0`", ("--gap", 0), 0)):
        runs = {name: _command(bench, folder, *flags, cap_s=cap_s) for name, folder in folders.items()}
        work = f"`ten-unit` multiplied, {label}"
        yield optimum_row(f"{work}: objective", runs, {name: OPTIMA[n] for name, n in optima.items()}, limit)
        yield _time_row(bench, f"{work}: time", runs, _MOST_TIMES_MULTIPLIED)


def optimum_row(work: str, runs: Mapping[str, Run], optima: Mapping[str, float], limit_percent: float) -> Row:
    """The optima are known to the cent."""
    above = {name: run.answer["objective"] - optima[name] for name, run in runs.items() if not run.is_capped}
    excess = {name: 100 * each / optima[name] if abs(each) > 0.01 else 0.0 for name, each in above.items()}
    row = worst_row(work, excess, limit_percent, "% above", digits=5)
    below = [f"{name}: below the proven optimum" for name, each in excess.items() if each < 0]
    return row.unless(below + _stopped(runs))


def _time_row(bench: Bench, work: str, runs: Mapping[str, Run], limit: float) -> Row:
    yardstick = _yardstick(bench)
    row = worst_row(work, {name: run.seconds / yardstick.seconds for name, run in runs.items()}, limit)
    times = [f"{name}: {run.time}" for name, run in runs.items() if not run.is_capped]
    return row.noting(f"`run ten-unit`: {yardstick.time}", *times).unless(_stopped(runs))


def _stopped(runs: Mapping[str, Run]) -> list[str]:
    return [f"{name}: {run.time}, and stopped" for name, run in runs.items() if run.is_capped]


def _command(bench: Bench, *words: object, cap_s: float | None = None) -> Run:
    return bench.warm(dispatchlab("run", *words, "--json"), cap_s or bench.cap_s)


@cache
def _yardstick(bench: Bench) -> Run:
    return bench.median(dispatchlab("run", "ten-unit"))


def _ten_unit_folder(bench: Bench, copies: int) -> Path:
    folder = bench.folder(f"{10 * copies}-units")
    run_process(program("multiply_ten_unit", copies, folder), USUAL_CAP_S)
    return folder
