"""What goes wrong in other simulators. Trips and common random numbers are tested with the studies."""

import json
from datetime import datetime
from time import sleep
from zoneinfo import ZoneInfo

import highspy
import numpy as np
import pytest

import dispatchlab as dl
from dispatchlab.cli import main
from tests.policies import Scripted, events_of, order_one
from tests.random_fleets import FORESEEABLE, random_case, unit

PLANNERS = pytest.mark.parametrize("name", ["milp", "auto", "priority-list"])
DEAR = unit("dear", per_mwh=90, p_max_mw=300)


def run(units, load_mw, name, *, case_fields=None, **options):
    case = dl.Case(units=units, load_mw=load_mw, **(case_fields or {}))
    result = dl.simulate(case, name, **options)
    assert dl.audit(case, result).breaches == ()
    assert result.summary["corrections"] == 0
    return result


def on_steps(result, name="a"):
    return np.flatnonzero(result.status[name] == "on").tolist()


@PLANNERS
@pytest.mark.parametrize(("horizon", "replan"), [("1h", "1h"), ("6h", "6h"), ("12h", "6h"), ("all", "6h")])
def test_a_minimum_down_time_carries_over_to_later_plans(name, horizon, replan):
    base = unit(p_min_mw=50, min_up_h=4, min_down_h=24, initial_h=1, initial_mw=60)
    load_mw = [60] * 3 + [0] * 3 + [60] * 24
    result = run([base, DEAR], load_mw, name, horizon=horizon, replan=replan)
    assert on_steps(result) == [0, 1, 2, 27, 28, 29]


@PLANNERS
def test_ramps_hold_where_a_new_plan_begins(name):
    slow = unit(ramp_up_mw_per_h=20, ramp_down_mw_per_h=20, initial_h=1, initial_mw=30)
    result = run([slow, DEAR], [30] * 4 + [100] * 4, name, horizon="4h", replan="4h")
    assert result.output_mw["a"].tolist() == pytest.approx([30, 30, 30, 30, 50, 70, 90, 100])
    assert result.summary["unserved_mwh"] == 0


@PLANNERS
def test_must_run_committable_and_renewable_plants_over_many_plans(name):
    units = [unit("base", 30, 60, must_run=True), unit("a", 10, per_mwh=30, start_cost=500, initial_h=-9)]
    wind = dl.Renewable("wind", np.tile([0, 10, 40, 20], 4))
    result = run(units, [120] * 16, name, case_fields={"renewables": [wind]}, horizon="6h", replan="3h")
    assert len(events_of(result, "plan")) == 6
    assert [result.summary[key] for key in ("penalty_cost", "starts", "start_cost")] == [0, 1, 500]


@PLANNERS
@pytest.mark.parametrize("horizon", ["1h", "24h"])
def test_a_minimum_up_time_of_a_week_holds_under_a_short_horizon(name, horizon):
    stubborn = unit(p_min_mw=10, per_mwh=50, fixed_per_h=100, min_up_h=168, initial_h=-1)
    result = run([unit("cheap"), stubborn], [150] + [50] * 171, name, horizon=horizon, replan=horizon)
    assert on_steps(result) == list(range(168))


@pytest.mark.parametrize(("hours", "output_mw"), [(1, 101), (1, 19), (-1, 50)])
def test_an_impossible_initial_output_names_the_unit_and_the_field(hours, output_mw):
    with pytest.raises(dl.InputError, match="unit 'Unit 7', initial_mw"):
        unit("Unit 7", p_min_mw=20, initial_h=hours, initial_mw=output_mw)


def test_a_unit_idling_at_zero_is_still_on():
    result = order_one(unit(fixed_per_h=7, start_cost=100, min_up_h=3, initial_h=-1), 50, 0, 0, None)
    assert on_steps(result) == [0, 1, 2]
    assert (result.summary["total_cost"], result.summary["corrections"]) == (100 + 3 * 7 + 500, 0)


@pytest.mark.parametrize("name", ["milp", "auto"])
def test_a_plan_idles_at_zero_rather_than_start_twice(name):
    result = run([unit(fixed_per_h=7, start_cost=100, initial_h=-1)], [50, 0, 50], name)
    assert (on_steps(result), result.summary["starts"]) == ([0, 1, 2], 1)


def test_a_start_limit_below_the_minimum_output_is_an_error():
    with pytest.raises(dl.InputError, match="startup_limit_mw: 39 is below p_min_mw"):
        unit(p_min_mw=40, startup_limit_mw=39)


@PLANNERS
@pytest.mark.parametrize("minutes", [1, 5, 60, 120])
def test_a_slow_unit_can_start_and_stop_at_any_step_length(name, minutes):
    limits = {"startup_limit_mw": 40, "shutdown_limit_mw": 40, "ramp_up_mw_per_h": 1, "ramp_down_mw_per_h": 1}
    result = run(
        [unit(p_min_mw=40, initial_h=-1, **limits)], [40, 40, 0], name, case_fields={"step_minutes": minutes}
    )
    assert result.output_mw["a"].tolist() == pytest.approx([40, 40, 0])


ON_AT_50, OFF = {"initial_h": 1, "initial_mw": 50}, {"initial_h": -1}


@PLANNERS
@pytest.mark.parametrize(
    ("state", "load_mw", "limit", "free_mw", "limited_mw"),
    [
        (ON_AT_50, 90, {"p_max_mw": 70}, 90, 70),
        (OFF, 10, {"p_min_mw": 45}, 10, 0),
        (ON_AT_50, 90, {"ramp_up_mw_per_h": 15}, 90, 65),
        (ON_AT_50, 0, {"ramp_down_mw_per_h": 15}, 0, 35),
        (OFF, 90, {"startup_limit_mw": 25}, 90, 25),
        (ON_AT_50, 0, {"shutdown_limit_mw": 25}, 0, 5),
        (ON_AT_50, 0, {"min_up_h": 2}, 0, 5),
        (OFF, 90, {"min_down_h": 2}, 90, 0),
        (OFF, 90, {"start_time_h": 1}, 90, 0),
        (OFF, 0, {"must_run": True}, 0, 5),
    ],
)
def test_each_limit_alone_changes_the_first_step(name, state, load_mw, limit, free_mw, limited_mw):
    for fields, expected_mw in (({}, free_mw), (limit, limited_mw)):
        result = run([unit(**{"p_min_mw": 5} | state | fields), DEAR], [load_mw], name)
        assert result.output_mw["a"].tolist() == pytest.approx([expected_mw])


def test_a_stop_at_full_output_ramps_down_first():
    hot = unit(p_min_mw=20, ramp_down_mw_per_h=30, shutdown_limit_mw=25, initial_h=5, initial_mw=100)
    result = order_one(hot, None, None, None, None)
    assert result.output_mw["a"].tolist() == [70, 40, 20, 0]
    assert result.summary["production_cost"] == 130 * 10
    assert result.summary["corrections"] == 3
    assert "ramping down" in events_of(result, "correction")[0][1]


@PLANNERS
def test_a_start_under_way_survives_new_plans(name):
    slow = unit(p_min_mw=10, fixed_per_h=1, start_time_h=3, start_cost=200, initial_h=-9)
    result = run([slow], [0, 0, 0, 0, 50, 50], name, horizon="5h", replan="1h")
    assert result.status["a"].tolist() == ["off", "starting", "starting", "starting", "on", "on"]
    assert result.system["reserve_mw"].tolist() == [0, 0, 0, 0, 50, 50]
    assert result.summary["total_cost"] == 200 + 2 * 501


@PLANNERS
@pytest.mark.parametrize("minutes", [5, 15, 60, 120])
def test_a_flat_load_costs_the_same_at_any_step_length(name, minutes):
    limits = {"ramp_up_mw_per_h": 10, "ramp_down_mw_per_h": 10, "initial_h": 9}
    units = [
        unit("a", 10, 100, 10, 50, 0.1, initial_mw=75, **limits),
        unit("b", 10, 100, 14, 50, 0.1, initial_mw=55, **limits),
    ]
    result = run(units, [130] * (360 // minutes), name, case_fields={"step_minutes": minutes})
    assert result.summary["total_cost"] == pytest.approx(6 * (100 + 750 + 562.5 + 770 + 302.5))


@pytest.mark.parametrize("minutes", [5, 15, 60, 120])
def test_the_same_physical_limits_hold_at_any_step_length(minutes):
    limited = unit(ramp_up_mw_per_h=12, start_time_h=2, min_up_h=6, initial_h=-1)
    per_2_h = 120 // minutes
    result = order_one(limited, *[100] * (3 * per_2_h), *[None] * (2 * per_2_h), step_minutes=minutes)
    assert on_steps(result) == list(range(per_2_h, 4 * per_2_h))
    assert result.output_mw["a"].max() == pytest.approx(4 * 12)


@PLANNERS
def test_the_rest_of_a_minimum_up_time_rounds_up(name):
    dear = unit(p_min_mw=10, per_mwh=50, min_up_h=2.2, initial_h=1)
    assert on_steps(run([dear, unit("cheap")], [50] * 4, name)) == [0, 1]


@PLANNERS
@pytest.mark.parametrize("horizon", ["all", "2h"])
@pytest.mark.parametrize(
    ("is_inclusive", "costs"), [(False, [10, 10, 20, 20, 20, 40]), (True, [10, 20, 20, 20, 40, 40])]
)
def test_a_restart_pays_the_tier_for_its_hours_off(name, horizon, is_inclusive, costs):
    tiers = [dl.StartTier(3, 20, is_inclusive), dl.StartTier(6, 40, is_inclusive)]
    tiered = unit(p_min_mw=50, start_cost=10, start_tiers=tiers, shutdown_cost=3, initial_h=1)
    for hours_off, cost in enumerate(costs, start=2):
        summary = run([tiered], [50] + [0] * hours_off + [50], name, horizon=horizon).summary
        assert (summary["start_cost"], summary["shutdown_cost"]) == (cost, 3)
        assert summary["total_cost"] == pytest.approx(1000 + cost + 3)


@pytest.mark.parametrize("name", ["milp", "auto", "priority-list", "all-on"])
@pytest.mark.parametrize(
    ("fields", "load_mw", "kind", "why"),
    [
        ({}, 130, "unserved", "capacity"),
        ({"p_min_mw": 40}, 10, "surplus", "minimum"),
        ({"p_min_mw": 50, "ramp_up_mw_per_h": 20}, 100, "unserved", "ramp"),
    ],
)
def test_load_out_of_reach_is_booked_with_its_time_and_cause(name, fields, load_mw, kind, why):
    result = run([unit(must_run=True, **fields)], [50, 50, load_mw, 50], name)
    assert result.summary["unserved_mwh"] + result.summary["surplus_mwh"] == pytest.approx(30)
    assert result.summary["penalty_cost"] == pytest.approx(300_000)
    assert any(step == 2 and why in reason for step, reason in events_of(result, kind))


@pytest.mark.parametrize("name", ["milp", "auto"])
def test_a_solver_that_fails_leaves_a_fallback_and_a_note(name, monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda _: highspy.HighsStatus.kError)
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda _: highspy.HighsModelStatus.kSolveError)
    summary = dl.simulate(random_case(3, FORESEEABLE, is_harsh=False), name).summary
    assert summary["complete"] and summary["corrections"] == 0
    assert any("solver failed" in note for note in summary["notes"])


@pytest.mark.parametrize("name", ["milp", "auto"])
def test_once_the_time_is_up_no_plan_calls_the_solver(name, monkeypatch):
    calls, solve = [], highspy.Highs.run

    def slowly(highs):
        calls.append(highs)
        sleep(0.3)
        return solve(highs)

    monkeypatch.setattr(highspy.Highs, "run", slowly)
    summary = dl.simulate("ten-unit", name, time_limit=0.25, horizon="12h").summary
    assert len(calls) <= 1
    assert (summary["penalty_cost"], summary["corrections"], summary["lower_bound"]) == (0, 0, None)
    assert any("time limit" in note for note in summary["notes"])


@pytest.mark.parametrize("seed", range(25))
def test_a_price_matches_a_small_change_of_load(seed):
    features = {"quadratic", "piecewise", "zero_minimum", "minimum_times", "renewables", "b_losses"}
    case = random_case(seed, features, steps=(4, 6))
    case = case.replace(losses=dl.ShareLosses(0.04)) if seed % 4 == 0 else case
    on = (dl.simulate(case, "priority-list").status == "on").to_numpy()

    def held(obs):
        return dl.economic_dispatch(obs, on[obs.step])

    base, more = (
        dl.simulate(case, held).system,
        dl.simulate(case.replace(load_mw=case.load_mw + 1e-3), held).system,
    )
    change = more["cost"] - base["cost"]
    price = base["price_per_mwh"]
    is_balanced = (base["unserved_mw"] + base["surplus_mw"] + more["unserved_mw"]) == 0
    assert (change / 1e-3 / case.step_h)[is_balanced].tolist() == pytest.approx(
        price[is_balanced].tolist(), abs=0.01
    )
    assert (price[base["unserved_mw"] > 0] == 10_000).all() and (
        price[base["surplus_mw"] > 0] == -10_000
    ).all()


def test_a_unit_at_its_ramp_limit_does_not_set_the_price():
    slow = unit(ramp_up_mw_per_h=10, initial_h=1, initial_mw=20)
    result = dl.simulate(dl.Case(units=[slow, DEAR], load_mw=[25, 60]), Scripted([25, 0], [35, 25]))
    assert result.system["price_per_mwh"].tolist() == [10, 90]


@pytest.mark.parametrize(("month", "day", "hours", "restart"), [(3, 30, 23, "06:00"), (10, 26, 25, "04:00")])
def test_days_of_23_and_25_hours(month, day, hours, restart):
    start = datetime(2025, month, day, tzinfo=ZoneInfo("Europe/Berlin"))
    resting = unit(min_down_h=6, initial_h=-1)
    result = run([resting, DEAR], [50] * (hours + 24), "priority-list", case_fields={"start": start})
    assert result.summary["demand_mwh"] == 50 * (hours + 24)
    assert f"{result.status.index[on_steps(result)[0]]:%H:%M}" == restart
    days = dl.each_day(result.case, "priority-list").summary["days"]
    assert [each["demand_mwh"] for each in days] == [50 * hours, 50 * 24]


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("1 / 0", "ZeroDivisionError: division by zero (mine.py, line 4)"),
        ("dl.Decision([1] * 4, [float('nan')] * 4)", "output_mw is nan for unit 'G1'"),
        ("dl.Decision([1] * 4, [50] * 3)", "give 4 values"),
        ("None", "return a Decision"),
        ("exit(0)", "SystemExit"),
    ],
)
def test_a_failing_policy_is_reported_and_its_steps_are_saved(fault, cause, tmp_path, capsys):
    lines = ["import dispatchlab as dl; from sys import exit", "def decide(obs):", "    if obs.step == 3:"]
    lines += [f"        return {fault}", "    return dl.economic_dispatch(obs, [1] * 4)"]
    (tmp_path / "mine.py").write_text("\n".join(lines))
    with pytest.raises(SystemExit) as stop:
        main(["run", "four-unit", "-d", f"{tmp_path / 'mine.py'}:decide", "--out", str(tmp_path / "out")])
    message = capsys.readouterr().err
    assert stop.value.code == 3 and "step 3" in message and cause in message
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert (summary["steps"], summary["complete"]) == (3, False)
    assert len(dl.read_result(tmp_path / "out").output_mw) == 3
