from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

import dispatchlab as dl
from tests.random_fleets import unit


def case_of(load_mw, **fields):
    return dl.Case(units=[unit(start_cost=500, initial_h=-1)], load_mw=load_mw, **fields)


def test_each_day_begins_in_the_initial_state():
    days = dl.each_day(case_of([10] * 24 + [20] * 24 + [30] * 6), "priority-list")
    assert days.table["total_cost"].tolist() == pytest.approx([2400 + 500, 4800 + 500, 1800 + 500])
    assert days.table[["hours", "peak_mw"]].values.tolist() == [[24, 10], [24, 20], [6, 30]]
    assert (days.summary["total_cost"], days.summary["starts"]) == pytest.approx((10_500, 3))


@pytest.mark.parametrize(("first", "hours"), [((3, 30), [24, 23, 24]), ((10, 26), [24, 25, 24])])
def test_days_follow_the_local_clock(first, hours):
    start = datetime(2024, *first, tzinfo=ZoneInfo("Europe/Berlin"))
    table = dl.each_day(case_of([10] * sum(hours), start=start), "priority-list").table
    assert table["demand_mwh"].tolist() == [10 * each for each in hours]
    assert table["date"][0] == start.date().isoformat()


def test_an_event_keeps_its_time_across_midnight():
    given = dl.Disturbances(events=[dl.Trip("a", at_h=22, duration_h=5)])
    table = dl.each_day(case_of([10] * 72, disturbances=given), "priority-list").table
    assert table["unserved_mwh"].tolist() == [20, 30, 0]


def test_equal_days_have_random_draws_of_their_own():
    given = dl.Disturbances(outages=True, mttf_h=5, mttr_h=5)
    assert dl.each_day(case_of([10] * 96, disturbances=given), "all-on").table["objective"].nunique() > 1


def test_a_failed_day_leaves_no_total():
    def shy(obs):
        return dl.Decision([True], [10 / (obs.load_mw - 20)])

    days = dl.each_day(case_of([10] * 24 + [20] * 24), shy)
    assert days.table["complete"].tolist() == [True, False]
    assert (days.summary["complete"], days.summary["total_cost"]) == (False, None)
    assert "first on day 2" in str(days)
