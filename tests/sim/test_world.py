"""Random outages and failed starts against the closed forms of a two-state Markov chain."""

from math import exp, sqrt

import numpy as np
import pytest

import dispatchlab as dl
from sim.world import World, is_foreseeable
from tests.random_fleets import unit

MTTF_H, MTTR_H = 12.0, 3.0
SHARE_OUT = MTTR_H / (MTTF_H + MTTR_H)


def case_with(units=1, hours=12, step_minutes=60, **disturbances):
    return dl.Case(
        units=[unit(f"u{index}", mttf_h=MTTF_H, mttr_h=MTTR_H) for index in range(units)],
        load_mw=np.full(hours * 60 // step_minutes, 50.0),
        step_minutes=step_minutes,
        disturbances=dl.Disturbances(**disturbances),
    )


def out_table(case, seed=0, run=0):
    """Units by steps."""
    is_out = np.zeros((len(case.units), case.steps), bool)
    for row, outages in zip(is_out, World(case, seed, run).outages, strict=True):
        for outage in outages:
            row[outage.first_step : outage.end_step] = True
    return is_out


def assert_share(flags, expected):
    assert flags.mean() == pytest.approx(expected, abs=4 * sqrt(expected * (1 - expected) / flags.size))


@pytest.mark.parametrize("step_minutes", [5, 60, 240])
def test_a_unit_is_out_for_its_share_of_time_from_the_first_step_on(step_minutes):
    is_out = out_table(case_with(3000, step_minutes=step_minutes, outages=True))
    assert_share(is_out[:, 0], SHARE_OUT)
    assert_share(is_out[:, -1], SHARE_OUT)


@pytest.mark.parametrize("lag_h", [1, 4])
def test_trips_and_repairs_come_at_their_rates(lag_h):
    is_out = out_table(case_with(4000, outages=True))
    memory = exp(-lag_h * (1 / MTTF_H + 1 / MTTR_H))
    now, later = is_out[:, 2], is_out[:, 2 + lag_h]
    assert_share(later[now], SHARE_OUT + (1 - SHARE_OUT) * memory)
    assert_share(later[~now], SHARE_OUT * (1 - memory))


def test_every_step_length_reads_the_same_outages():
    hourly, fine = (out_table(case_with(50, step_minutes=each, outages=True)) for each in (60, 15))
    assert hourly.any()
    assert np.array_equal(hourly, fine[:, ::4])


def test_units_without_data_take_the_cases_rates():
    case = case_with(outages=True, mttf_h=6, mttr_h=6).replace(units=[unit(f"u{k}") for k in range(2000)])
    assert_share(out_table(case)[:, 5], 0.5)


def test_nothing_trips_unless_asked():
    assert not out_table(case_with(50)).any()


def test_seeds_runs_and_units_have_draws_of_their_own():
    case = case_with(2, hours=200, outages=True)
    rows = [row for key in ((0, 0), (0, 1), (1, 0)) for row in out_table(case, *key)]
    assert len({row.tobytes() for row in rows}) == 6


def test_outages_stay_the_same_when_more_is_added():
    plain = case_with(20, outages=True)
    more = case_with(25, hours=24, outages=True, load_error=dl.ForecastError(0.1), failed_starts=True)
    assert np.array_equal(out_table(plain), out_table(more)[:20, :12])


def test_overlapping_outages_last_until_the_later_end():
    events = [dl.Trip("u0", at_h=2, duration_h=4), dl.Maintenance("u0", at_h=4, duration_h=4)]
    assert np.flatnonzero(out_table(case_with(events=events))[0]).tolist() == [2, 3, 4, 5, 6, 7]


def test_starts_fail_at_the_units_own_rate_or_else_the_cases():
    units = [unit("own", start_failure_probability=0.5), unit("sure", start_failure_probability=0), unit()]
    case = case_with(hours=3000, failed_starts=True, start_failure_probability=0.1).replace(units=units)
    world = World(case, 0, 0)
    own, sure, other = (np.array([world.start_fails(i, t) for t in range(case.steps)]) for i in range(3))
    assert_share(own, 0.5)
    assert_share(other, 0.1)
    assert not sure.any()


@pytest.mark.parametrize(
    ("disturbances", "expected"),
    [
        ({}, True),
        ({"load_error": dl.ForecastError(0.0)}, True),
        ({"load_error": dl.ForecastError(0.01)}, False),
        ({"outages": True}, False),
        ({"events": [dl.Trip("u0", at_h=1)]}, False),
    ],
)
def test_only_a_run_without_surprises_is_foreseeable(disturbances, expected):
    assert is_foreseeable(case_with(**disturbances)) == expected
