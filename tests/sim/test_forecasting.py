"""Forecast errors show the spread and correlation asked for, and recorded forecasts are used as given."""

from math import exp, sqrt

import numpy as np
import pytest

import dispatchlab as dl
from sim.world import World
from tests.random_fleets import unit

RUNS = 2000
LOAD_ERROR, WIND_ERROR = dl.ForecastError(0.05, correlation_h=4), dl.ForecastError(0.2, correlation_h=2)


def forecaster_of(case, run=0):
    return World(case, 0, run).forecaster


@pytest.fixture(scope="module", params=[60, 15], ids="{} min".format)
def errors(request):
    """Relative errors of the forecasts made at hours 2 and 3, as runs by hours of lead."""
    per_hour = 60 // request.param
    steps = 30 * per_hour
    case = dl.Case(
        units=[unit()],
        load_mw=np.linspace(50, 90, steps),
        renewables=[dl.Renewable("wind", np.linspace(40, 10, steps))],
        step_minutes=request.param,
        disturbances=dl.Disturbances(load_error=LOAD_ERROR, renewable_error=WIND_ERROR),
    )
    rows = {"load": [], "wind": [], "next load": []}
    for run in range(RUNS):
        forecaster = forecaster_of(case, run)
        first, second = (forecaster.forecast(hour * per_hour, steps) for hour in (2, 3))
        rows["load"].append(first.load_mw / case.load_mw[2 * per_hour :])
        rows["wind"].append(first.renewable_max_mw / case.renewables[0].max_mw[2 * per_hour :])
        rows["next load"].append(second.load_mw / case.load_mw[3 * per_hour :])
    return {name: np.array(each)[:, ::per_hour] - 1 for name, each in rows.items()}


def correlation(first, second):
    return np.corrcoef(first, second)[0, 1]


@pytest.mark.parametrize(("series", "asked"), [("load", LOAD_ERROR), ("wind", WIND_ERROR)])
class TestRandomErrors:
    def test_the_present_step_is_true(self, errors, series, asked):
        assert not errors[series][:, 0].any()

    def test_the_spread_grows_with_lead_time_to_what_was_asked(self, errors, series, asked):
        for lead_h in (1, 2, 6, 24):
            spread = asked.spread * sqrt(1 - exp(-2 * lead_h / asked.correlation_h))
            sample = errors[series][:, lead_h]
            assert sample.std() == pytest.approx(spread, rel=4 / sqrt(2 * RUNS))
            assert abs(sample.mean()) < 4 * spread / sqrt(RUNS)

    def test_errors_are_correlated_over_the_time_asked(self, errors, series, asked):
        for lag_h in (1, 4, 10):
            expected = exp(-lag_h / asked.correlation_h)
            found = correlation(errors[series][:, 16], errors[series][:, 16 + lag_h])
            assert found == pytest.approx(expected, abs=4 * (1 - expected**2) / sqrt(RUNS))


def test_load_and_wind_errors_are_independent(errors):
    assert abs(correlation(errors["load"][:, 10], errors["wind"][:, 10])) < 4 / sqrt(RUNS)


def test_a_forecasts_revision_says_nothing_about_the_error_that_remains(errors):
    before, after = errors["load"][:, 3], errors["next load"][:, 2]
    assert abs(correlation(after - before, after)) < 4 / sqrt(RUNS)


def recorded_case(**disturbances):
    return dl.Case(
        units=[unit()],
        load_mw=[60, 70, 80, 90],
        load_forecast_mw=[50, 50, 50, 50],
        renewables=[dl.Renewable("wind", [5, 6, 7, 8], forecast_mw=[5, 20, 30, 40])],
        reserve=dl.Reserve(share_of_load=0.1),
        disturbances=dl.Disturbances(**disturbances),
    )


def test_recorded_forecasts_are_used_only_when_asked_for():
    assert forecaster_of(recorded_case()).forecast(0, 4).load_mw.tolist() == [60, 70, 80, 90]
    forecast = forecaster_of(recorded_case(recorded_forecasts=True, recorded_miss_fade_h=0)).forecast(0, 4)
    assert forecast.load_mw.tolist() == [60, 50, 50, 50]
    assert forecast.renewable_max_mw.tolist() == [5, 20, 30, 40]
    assert forecast.reserve_required_mw == pytest.approx([6, 5, 5, 5])


def test_the_present_miss_of_a_recorded_forecast_is_expected_to_fade():
    forecast = forecaster_of(recorded_case(recorded_forecasts=True, recorded_miss_fade_h=2)).forecast(1, 4)
    assert forecast.load_mw == pytest.approx([70, 50 + 20 * exp(-0.5), 50 + 20 * exp(-1)])


def test_neither_end_of_a_load_step_is_foreseen():
    forecaster = forecaster_of(recorded_case(events=[dl.LoadStep(change_mw=5, at_h=1, duration_h=2)]))
    assert forecaster.actual.load_mw.tolist() == [60, 75, 85, 90]
    assert forecaster.forecast(0, 4).load_mw.tolist() == [60, 70, 80, 90]
    assert forecaster.forecast(1, 4).load_mw.tolist() == [75, 85, 95]
    assert forecaster.forecast(3, 4).load_mw.tolist() == [90]
