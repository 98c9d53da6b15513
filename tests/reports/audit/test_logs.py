"""What did our real dispatch cost, and what could it have cost?"""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest

import dispatchlab as dl
from tests.random_fleets import PLAIN, random_case, unit
from tests.reports.helpers import Erratic

START = datetime(2030, 5, 20, 6)
CASE = dl.Case(
    units=[
        unit("Cheap", 20, 100, per_mwh=10, initial_h=9),
        unit("Dear", 20, 100, per_mwh=30, initial_h=-9, start_cost=500, min_up_h=2),
    ],
    load_mw=[80, 90, 130, 140, 90, 80],
    start=START,
)
# Dear runs an hour early and an hour late, each time giving 20 MW that Cheap could have.
LOG = pd.DataFrame(
    {"Cheap": [80, 70, 100, 100, 70, 80], "Dear": [0, 20, 30, 40, 20, 0]},
    pd.date_range(START, periods=6, freq="h", name="time"),
)
COST = 500 * 10 + 110 * 30 + 500


def as_long_table(path):
    long = LOG.reset_index().melt("time", var_name="unit", value_name="MW")
    long.to_csv(path, index=False)


def as_european_table(path):
    table = (LOG * 1000.0).rename(columns=lambda name: f"{name.upper()} (kW)")
    table.to_csv(path, sep=";", decimal=",", date_format="%d.%m.%Y %H:%M", encoding="cp1252")


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("log.csv", LOG.to_csv),
        ("log.xlsx", LOG.to_excel),
        ("long.csv", as_long_table),
        ("european.csv", as_european_table),
        ("total.csv", LOG.assign(Total=LOG.sum(axis=1))[["Total", "Dear", "Cheap"]].to_csv),
    ],
)
def test_a_log_is_priced_in_any_form(tmp_path, name, write):
    write(tmp_path / name)
    verdict = dl.audit(CASE, tmp_path / name)
    assert verdict.ok
    assert (verdict.summary["total_cost"], verdict.summary["starts"]) == (COST, 1)
    assert verdict.units["hours_on"].tolist() == [6, 4]


def test_the_saving_is_traced_to_its_hours_and_units():
    saving = dl.audit(CASE, LOG, compare="milp").saving
    assert saving.amount == pytest.approx(2 * 20 * (30 - 10))
    assert saving.share == pytest.approx(800 / COST)
    # The optimum pays for the start an hour later.
    assert saving.by_step["saving"].tolist() == pytest.approx([0, 900, -500, 0, 400, 0])
    assert saving.by_step["only_in_schedule"].tolist() == [[], ["Dear"], [], [], ["Dear"], []]
    assert saving.by_unit["saving"].to_dict() == pytest.approx({"Cheap": -400, "Dear": 1200})


def test_serving_less_does_not_pass_for_a_saving():
    verdict = dl.audit(CASE, LOG.assign(Cheap=[50, 70, 100, 100, 70, 80]), compare="milp")
    assert verdict.summary["unserved_mwh"] == 30
    assert verdict.saving.amount == pytest.approx(800)
    assert any("like with like" in note for note in verdict.notes)


def test_metering_noise_is_neither_a_start_nor_a_breach():
    noisy = LOG + np.array([[0.2, 0.3], [0, -0.3], [0.4, 0], [0, 0], [0, 0], [0, -0.8]])
    verdict = dl.audit(CASE, noisy)
    assert (verdict.breaches, verdict.summary["starts"], verdict.summary["surplus_mwh"]) == ((), 1, 0)
    strict = dl.audit(CASE, noisy, tolerance=0.1)
    assert any(note.endswith("raise --tolerance): Dear.") for note in strict.notes)
    assert [(each.rule, each.step) for each in strict.breaches] == [
        ("minimum output", 0),
        ("maximum output", 2),
    ]


def test_on_and_off_are_inferred_so_that_timing_rules_are_checked():
    (breach,) = dl.audit(CASE, LOG.assign(Dear=[0, 0, 30, 0, 0, 0])).breaches
    assert (breach.rule, breach.unit, breach.step) == ("minimum up time", "Dear", 3)


def test_a_unit_without_a_minimum_may_idle():
    case = dl.Case(units=[unit("A", 0, 100, fixed_per_h=5, min_down_h=3, start_cost=99)], load_mw=[50, 0, 50])
    verdict = dl.audit(case, pd.DataFrame({"A": [50, 0, 50]}))
    assert (verdict.ok, verdict.summary["total_cost"]) == (True, 1015)


def test_a_log_at_finer_steps_or_of_part_of_the_time_is_fitted_to_the_case():
    flat = CASE.replace(load_mw=[80] * 6)
    times = pd.date_range("2030-05-20 08:00", periods=8, freq="15min")
    verdict = dl.audit(flat, pd.DataFrame({"Cheap": 80.0, "Dear": 0.0}, times))
    assert (verdict.summary["steps"], verdict.summary["step_minutes"]) == (8, 15)
    assert (verdict.summary["total_cost"], verdict.summary["unserved_mwh"]) == (1600, 0)


@pytest.mark.parametrize("seed", range(40))
def test_the_outputs_of_a_legal_run_are_a_legal_log(seed):
    case = random_case(seed, PLAIN | {"combined_cycle", "non_convex"})
    log = dl.simulate(case, Erratic(case, seed)).output_mw
    assert dl.audit(case, log, tolerance=1e-4).breaches == ()


@pytest.mark.parametrize(
    ("log", "keywords", "message"),
    [
        (LOG.rename(columns={"Dear": "Deer"}), {}, "no column for 'Dear', and the case has no unit 'Deer'"),
        (LOG.shift(30, freq="D"), {}, "give the load of the logged time with --load"),
        (LOG.iloc[[0, 1, 3]], {}, "not evenly spaced"),
        (LOG.replace(40, np.nan), {}, "column 'Dear': 'nan' is not a number"),
        (LOG, {"tolerance": "-1"}, "--tolerance is '-1'"),
        (LOG, {"options": {"gap": 0}}, "add --compare"),
        ("nowhere.csv", {}, "is no file or folder"),
    ],
)
def test_what_does_not_fit_is_refused(log, keywords, message):
    with pytest.raises(dl.InputError, match=message):
        dl.audit(CASE, log, **keywords)
