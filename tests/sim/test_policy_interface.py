"""What a policy sees, and how its decisions are read."""

import numpy as np
import pandas as pd
import pytest

import dispatchlab as dl
from tests.policies import Scripted, events_of
from tests.random_fleets import unit

PAIR = dl.Case(units=[unit("a"), unit("b", per_mwh=20)], load_mw=[30, 40, 50])


def test_an_observation_shows_this_steps_reach_and_keeps_it_afterwards():
    running = unit(
        "a", 20, ramp_up_mw_per_h=10, ramp_down_mw_per_h=15, min_up_h=3, initial_h=2, initial_mw=50
    )
    resting = unit("b", 10, startup_limit_mw=25, initial_h=-4)
    policy = Scripted([60, None], [60, 25])
    dl.simulate(dl.Case(units=[running, resting], load_mw=[60, 85, 85]), policy)
    first = policy.seen[0]
    assert (first.step, first.steps_left, first.load_mw, first.status) == (0, 3, 60, ("on", "off"))
    assert (first.low_mw.tolist(), first.high_mw.tolist()) == ([35, 10], [60, 25])
    assert (first.can_start.tolist(), first.can_stop.tolist()) == ([False, True], [False, False])
    assert first.hours_in_state.tolist() == [2, 4]
    assert first.forecast(2).load_mw.tolist() == [60, 85]
    assert policy.seen[2].forecast(24).load_mw.tolist() == [85]


@pytest.mark.parametrize(
    "tamper",
    [
        lambda obs: obs.high_mw.fill(1e6),
        lambda obs: obs.last_output_mw.fill(0),
        lambda obs: obs.fleet.p_max_mw.fill(1e6),
        lambda obs: obs.fleet.must_run.fill(True),
        lambda obs: obs.forecast(3).load_mw.fill(0),
        lambda obs: setattr(obs, "load_mw", 0),
        lambda obs: setattr(obs.fleet, "step_h", 0),
        lambda obs: setattr(obs.fleet.units[0], "start_cost", 0),
    ],
)
def test_a_policy_cannot_change_the_plant(tamper):
    with pytest.raises(dl.DispatcherError, match=r"read-only|no setter|cannot assign"):
        dl.simulate(PAIR, tamper)


@pytest.mark.parametrize(
    ("on", "output_mw"),
    [
        ([False, True], [0, 30]),
        (np.array([0, 1]), np.array([0, 30], np.float32)),
        ({"b": True}, {"b": 30}),
        (pd.Series({"b": True, "a": False}), pd.Series({"b": 30, "a": 0})),
    ],
)
def test_orders_are_read_by_position_or_by_name(on, output_mw):
    result = dl.simulate(PAIR, lambda obs: dl.Decision(on, output_mw))
    assert result.output_mw.iloc[0].to_dict() == {"a": 0, "b": 30}
    assert result.summary["corrections"] == 0


@pytest.mark.parametrize(
    ("decision", "message"),
    [
        (dl.Decision([0.5, 1], [0, 0]), "on is 0.5 for unit 'a'"),
        (dl.Decision({"c": True}, {}), "'c', which is not a unit"),
        (dl.Decision([1, 1], ["much", 0]), "not a list of numbers"),
        (dl.Decision([1, 1], [0, np.inf]), "inf for unit 'b'"),
        (dl.Decision([1, 1], [0, 0], configuration=["2x1", None]), "no configuration '2x1'"),
        (dl.Decision([1, 1], [0, 0], configuration=np.array(0)), "one entry for each"),
        (dl.Decision([1, 1], [0, 0], renewable_mw=[1]), "one finite number"),
    ],
)
def test_a_decision_that_cannot_be_read_says_why(decision, message):
    with pytest.raises(dl.DispatcherError, match=message):
        dl.simulate(PAIR, lambda obs: decision)


def test_a_note_becomes_an_event():
    result = dl.simulate(PAIR, lambda obs: dl.Decision([1, 0], [obs.load_mw, 0], note="hello" * obs.step))
    assert events_of(result, "plan") == [(1, "hello"), (2, "hellohello")]


def test_a_start_that_fails_at_once_is_paid_and_the_step_is_decided_again():
    flaky = unit("a", start_cost=40, initial_h=-1, start_failure_probability=1.0)
    failures = dl.Disturbances(failed_starts=True, failed_start_repair_h=9)
    case = PAIR.replace(units=[flaky, PAIR.units[1]], disturbances=failures)
    for policy in ("priority-list", lambda obs: dl.economic_dispatch(obs, [True, True])):
        done = []
        result = dl.simulate(case, policy, progress=done.append)
        assert result.status["a"].tolist() == ["out"] * 3
        assert result.output_mw["b"].tolist() == [30, 40, 50]
        assert (result.summary["start_cost"], result.summary["corrections"], done) == (40, 0, [1, 2, 3])
