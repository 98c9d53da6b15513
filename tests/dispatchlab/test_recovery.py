"""Planners plan again when things go wrong, and hold the reserve that they are told to."""

import pytest

import dispatchlab as dl
from tests.random_fleets import unit

pytestmark = pytest.mark.parametrize("dispatcher", ["priority-list", "auto"])


def fleet():
    return [
        unit("base", 20, 100, initial_h=10),
        unit("slow", 20, 100, per_mwh=20, fixed_per_h=50, start_time_h=3, initial_h=-10),
        unit("fast", 10, 100, per_mwh=90, fixed_per_h=50, initial_h=-10),
    ]


def run_with(dispatcher, *events, **fields):
    given = dl.Disturbances(events=events, recorded_forecasts=True, recorded_miss_fade_h=100)
    return dl.simulate(dl.Case(units=fleet(), load_mw=[80] * 10, disturbances=given, **fields), dispatcher)


def plans(result):
    events = result.events[result.events["kind"] == "plan"]
    return dict(zip(events["step"], events["reason"], strict=True))


def test_after_a_trip_the_fast_unit_bridges_until_the_slow_one_is_up(dispatcher):
    result = run_with(dispatcher, dl.Trip("base", at_h=2))
    assert "base is out" in plans(result)[2]
    assert result.output_mw["fast"].tolist() == pytest.approx([0, 0, 80, 80, 80, 0, 0, 0, 0, 0])
    assert result.output_mw["slow"].tolist() == pytest.approx([0, 0, 0, 0, 0, 80, 80, 80, 80, 80])
    assert result.summary["corrections"] == 0


def test_before_maintenance_the_slow_unit_is_started_in_time(dispatcher):
    result = run_with(dispatcher, dl.Maintenance("base", at_h=5))
    assert result.output_mw["slow"].tolist() == pytest.approx([0] * 5 + [80] * 5)
    assert not result.output_mw["fast"].any()


def test_a_forecast_miss_brings_a_new_plan_and_the_fast_unit(dispatcher):
    result = run_with(dispatcher, dl.LoadStep(change_mw=60, at_h=4))
    assert "forecast miss of +60.0 MW" in plans(result)[4]
    assert result.output_mw["fast"].iloc[4] == pytest.approx(40)
    assert result.summary["unserved_mwh"] == 0


def test_a_miss_too_small_for_a_new_plan_is_still_served(dispatcher):
    case = dl.Case(
        units=fleet(),
        load_mw=[99, 99, 101, 99],
        load_forecast_mw=[99] * 4,
        disturbances=dl.Disturbances(recorded_forecasts=True),
    )
    assert dl.simulate(case, dispatcher).summary["unserved_mwh"] == 0


@pytest.mark.parametrize(
    ("reserve", "required_mw"),
    [
        (dl.Reserve(mw=30), [30] * 4),
        (dl.Reserve(share_of_load=0.5), [40] * 4),
        (dl.Reserve(largest_unit=True), [100] * 4),
        (dl.Reserve(series_mw=[0, 10, 50, 0]), [0, 10, 50, 0]),
    ],
    ids=["MW", "share", "largest", "series"],
)
def test_each_kind_of_reserve_is_held(dispatcher, reserve, required_mw):
    result = dl.simulate(dl.Case(units=fleet(), load_mw=[80] * 4, reserve=reserve), dispatcher)
    assert result.system["reserve_required_mw"].tolist() == pytest.approx(required_mw)
    assert (result.status == "on").sum(axis=1).tolist() == [1 + (mw > 20) for mw in required_mw]
    assert result.summary["reserve_shortfall_mwh"] == 0


def test_a_policys_own_reserve_costs_more_and_rides_through_a_trip(dispatcher):
    given = dl.Disturbances(events=[dl.Trip("base", at_h=6)])
    case = dl.Case(units=fleet()[:2], load_mw=[80] * 10, disturbances=given)
    lean, safe = (dl.simulate(case, dispatcher, reserve_mw=mw) for mw in (0, 100))
    assert (lean.summary["unserved_mwh"], safe.summary["unserved_mwh"]) == (3 * 80, 0)
    assert safe.system["cost"].iloc[:6].sum() > lean.system["cost"].iloc[:6].sum()
