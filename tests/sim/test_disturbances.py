"""Each kind of disturbance in a whole run, against figures worked out by hand."""

from math import inf, nan

import pytest

import dispatchlab as dl
from tests.random_fleets import unit


def run_with(*events, units=None, steps=6, dispatcher="priority-list", **disturbances):
    """80 MW from a cheap unit, with a dear one that can take over at once."""
    units = units or [unit("cheap", fuel="coal", initial_h=5), unit("dear", per_mwh=50, initial_h=-5)]
    given = dl.Disturbances(events=events, **disturbances)
    result = dl.simulate(dl.Case(units=units, load_mw=[80] * steps, disturbances=given), dispatcher)
    assert not dl.audit(result.case, result).breaches
    return result


def steps_of(result, kind):
    events = result.events
    return events[events["kind"] == kind]["step"].tolist()


@pytest.mark.parametrize("kind", [dl.Trip, dl.Maintenance])
def test_an_outage_takes_a_unit_away_for_its_duration(kind):
    result = run_with(kind("cheap", at_h=2, duration_h=2))
    assert result.status["cheap"].tolist() == ["on", "on", "out", "out", "on", "on"]
    assert result.summary["objective"] == pytest.approx(80 * (4 * 10 + 2 * 50))
    assert steps_of(result, "repair") == [4]


def test_a_derate_lowers_the_maximum_while_it_lasts():
    result = run_with(dl.Derate("cheap", p_max_mw=30, at_h=1, duration_h=2))
    assert result.output_mw["cheap"].tolist() == pytest.approx([80, 30, 30, 80, 80, 80])
    assert result.summary["objective"] == pytest.approx(380 * 10 + 100 * 50)


def test_a_load_step_adds_to_the_load():
    result = run_with(dl.LoadStep(change_mw=40, at_h=4))
    assert result.system["load_mw"].tolist() == [80, 80, 80, 80, 120, 120]
    assert result.summary["objective"] == pytest.approx(520 * 10 + 40 * 50)


@pytest.mark.parametrize(("factor", "per_mwh"), [(2, 20), (8, 50)])
def test_a_fuel_price_shock_changes_costs_and_the_merit_order(factor, per_mwh):
    result = run_with(dl.FuelPriceShock("coal", factor=factor, at_h=3, duration_h=2))
    assert result.summary["objective"] == pytest.approx(80 * (4 * 10 + 2 * per_mwh))


def test_a_fuel_price_shock_leaves_the_other_running_costs_alone():
    fuel_use = dl.Quadratic(linear_per_mwh=10)
    running = dl.Configuration(p_max_mw=100, cost=fuel_use.scaled(3, plus_per_mwh=4), fuel_use=fuel_use)
    plant = dl.Unit("gas", [running], fuel="gas", fuel_price_per_mmbtu=3)
    result = run_with(dl.FuelPriceShock("gas", factor=2, at_h=0), units=[plant], steps=1)
    assert result.summary["objective"] == pytest.approx(80 * (10 * 6 + 4))


def test_a_failed_start_is_paid_and_leaves_the_unit_out_until_repaired():
    faulty = unit("faulty", 10, start_cost=100, start_failure_probability=1, initial_h=-5)
    units = [faulty, unit("dear", per_mwh=50, initial_h=5)]
    result = run_with(units=units, failed_starts=True, failed_start_repair_h=2)
    assert steps_of(result, "start failed") == [0, 2, 4]
    assert not result.output_mw["faulty"].any()
    assert result.summary["start_cost"] == 300


@pytest.mark.parametrize("dispatcher", ["priority-list", "auto", "all-on"])
def test_pitfall_14_a_must_run_unit_trips_inside_its_minimum_up_time(dispatcher):
    limits = {"min_up_h": 10, "min_down_h": 3, "ramp_up_mw_per_h": 30, "ramp_down_mw_per_h": 10}
    base = unit("base", 20, must_run=True, start_cost=700, initial_h=1, initial_mw=80, **limits)
    units = [base, unit("dear", per_mwh=50, initial_h=5)]
    result = run_with(dl.Trip("base", at_h=2, duration_h=1), units=units, steps=8, dispatcher=dispatcher)
    assert result.status["base"].tolist() == ["on", "on", "out", "off", "off", "on", "on", "on"]
    assert result.output_mw["base"].tolist() == pytest.approx([80, 80, 0, 0, 0, 50, 80, 80])
    summary = result.summary
    assert (summary["start_cost"], summary["corrections"], summary["unserved_mwh"]) == (700, 0, 0)


def test_an_event_between_two_ticks_lands_on_the_next():
    result = run_with(dl.Trip("cheap", at_h=1.5, duration_h=1))
    assert result.status["cheap"].tolist() == ["on", "on", "out", "on", "on", "on"]


@pytest.mark.parametrize(
    ("make", "named"),
    [
        (lambda: dl.Trip("cheap", at_h=-1), "at_h"),
        (lambda: dl.Trip("cheap", at_h=1, duration_h=0), "duration_h"),
        (lambda: dl.ForecastError(3), "spread"),
        (lambda: dl.ForecastError(0.1, correlation_h=0), "correlation_h"),
        (lambda: dl.Disturbances(mttf_h=nan), "mttf_h"),
        (lambda: dl.Disturbances(mttr_h=inf), "mttr_h"),
        (lambda: dl.Disturbances(start_failure_probability=2), "start_failure_probability"),
        (lambda: dl.Disturbances(load_error=0.03), r"ForecastError\(0.03\)"),
        (lambda: dl.Disturbances(events=["cheap"]), "Trip"),
        (lambda: run_with(dl.Trip("nobody", at_h=1)), "no unit 'nobody'"),
        (lambda: run_with(dl.FuelPriceShock("peat", factor=2, at_h=1)), "no unit burns 'peat'"),
    ],
)
def test_bad_values_are_named(make, named):
    with pytest.raises(dl.InputError, match=named):
        make()
