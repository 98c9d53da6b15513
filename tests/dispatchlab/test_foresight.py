"""Changing what happens later changes no earlier observation or decision."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

import dispatchlab as dl

CHANGE_STEP = 9


class Watched:
    """Writes down all that a dispatcher is shown and all that it orders."""

    def __init__(self, name):
        self.policy, self.steps = dl.dispatcher(name), []

    def decide(self, obs):
        decision = self.policy.decide(obs)
        values = [getattr(obs, name) for name in dir(obs) if not name.startswith("_") and name != "rng"]
        shown = [each for each in values if not callable(each) and each is not obs.fleet]
        seen = (shown, obs.fleet.units, vars(obs.forecast(1000)))
        self.steps.append((repr(seen), pickle.dumps((decision.on, decision.output_mw))))
        return decision


def history(case, dispatcher):
    dl.simulate(case, watched := Watched(dispatcher), seed=3)
    return watched.steps


def base_case():
    """Forecasts are recorded series here, so that they do not follow a change in what happens."""
    case = dl.load("ten-unit")
    load_mw, wind_mw = case.load_mw[:12] * 0.8, np.linspace(50, 150, 12)
    return case.replace(
        units=[replace(each, fuel="coal") for each in case.units[:6]],
        load_mw=load_mw,
        load_forecast_mw=load_mw * 0.98,
        renewables=[dl.Renewable("wind", wind_mw, forecast_mw=wind_mw[::-1])],
        disturbances=dl.Disturbances(
            events=[dl.Trip("G3", at_h=4, duration_h=CHANGE_STEP - 4)],
            outages=True,
            recorded_forecasts=True,
            load_error=dl.ForecastError(0.02),
        ),
    )


def with_event(event):
    def changed(case):
        given = case.disturbances
        return case.replace(disturbances=replace(given, events=(*given.events, event)))

    return changed


def later(series, factor):
    return series * np.where(np.arange(len(series)) < CHANGE_STEP, 1, factor)


CHANGES = {
    "trip": with_event(dl.Trip("G1", at_h=CHANGE_STEP)),
    "late repair": with_event(dl.Trip("G3", at_h=4)),
    "derate": with_event(dl.Derate("G1", p_max_mw=200, at_h=CHANGE_STEP)),
    "load step": with_event(dl.LoadStep(change_mw=150, at_h=CHANGE_STEP)),
    "fuel price": with_event(dl.FuelPriceShock("coal", factor=3, at_h=CHANGE_STEP)),
    "load": lambda case: case.replace(load_mw=later(case.load_mw, 1.2)),
    "wind": lambda case: case.replace(
        renewables=[replace(wind := case.renewables[0], max_mw=later(wind.max_mw, 0.1))]
    ),
}


@pytest.fixture(scope="module", params=["priority-list", "auto"])
def unchanged(request):
    return request.param, history(base_case(), request.param)


@pytest.mark.parametrize("change", CHANGES)
def test_a_later_change_shows_only_when_it_comes(unchanged, change):
    dispatcher, before = unchanged
    after = history(CHANGES[change](base_case()), dispatcher)
    assert after[:CHANGE_STEP] == before[:CHANGE_STEP]
    assert after[CHANGE_STEP] != before[CHANGE_STEP]


def test_maintenance_is_known_from_the_start(unchanged):
    dispatcher, before = unchanged
    after = history(with_event(dl.Maintenance("G1", at_h=CHANGE_STEP))(base_case()), dispatcher)
    assert after[0] != before[0]
