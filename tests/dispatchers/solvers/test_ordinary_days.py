"""`auto` away from the benchmarks: realistic fleets, short steps, long minimum times and identical units."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import dispatchlab as dl
from benchmarks.fleets import realistic_case
from dispatchers.evaluation.single_bus.refinement import Refiner
from dispatchers.solvers import auto, improving
from dispatchers.solvers.column_generation.branching import Tree
from dispatchers.solvers.milp import combinations
from tests.brute_force import brute_force
from tests.random_fleets import FORESEEABLE, PLAIN, random_case, tiny_case, unit

HARD_CASES = Path(__file__).parents[3] / "benchmarks" / "hard_cases"


def assert_clean(result):
    assert (result.summary["penalty_cost"], result.summary["corrections"]) == (0, 0)
    assert not dl.audit(result.case, result).breaches


@pytest.mark.parametrize(
    ("name", "dispatcher", "known_objective"),
    [
        ("cc-5min-unserved", "auto", 452_794),  # a schedule made by hand
        ("cc-5min-unserved", "milp", 452_794),
        ("maintenance-5min-unserved", "auto", 1_541_286),
        ("surplus-5min", "auto", 536_241),  # lr's, committed at every step
        ("min-down-beyond-horizon", "auto", 1_834_036),  # the optimum over the whole run
        ("min-down-beyond-horizon", "milp", 1_834_036),
    ],
)
def test_a_hard_case_is_clean_and_no_dearer_than_a_known_schedule(name, dispatcher, known_objective):
    result = dl.simulate(HARD_CASES / name, dispatcher)
    assert_clean(result)
    assert round(result.summary["objective"]) <= known_objective


@pytest.mark.parametrize("seed", [1, 4, 6, 14, 17, 19, 25, 27, 32, 35, 42, 48, 51, 57, 79, 165])
def test_a_realistic_fleet_is_clean_bounded_and_no_dearer_than_the_priority_list(seed):
    case = realistic_case(seed)
    result = dl.simulate(case)
    assert_clean(result)
    assert result.summary["objective"] <= dl.simulate(case, "priority-list").summary["objective"] * (1 + 1e-9)
    assert result.summary["details"]["worst_plan_gap"] < 0.03


def test_ten_units_at_quarter_hours_of_the_same_load_cost_at_most_the_hourly_optimum():
    case = dl.load("ten-unit")
    summary = dl.simulate(case.replace(load_mw=case.load_mw.repeat(4), step_minutes=15)).summary
    assert summary["lower_bound"] <= summary["objective"] <= 563_937.69
    assert summary["gap"] <= 0.001


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.parametrize("has_lp", [True, False])
def test_the_search_without_a_milp_brackets_brute_force_and_prices_its_plan_truly(seed, has_lp, monkeypatch):
    monkeypatch.setattr(auto, "prove", lambda *_: "")
    monkeypatch.setattr(auto, "suits_combinations", lambda _: False)
    monkeypatch.setattr(improving, "_COMBINATION_SIZE", np.inf if has_lp else 0)
    case = tiny_case(seed + 100 * has_lp, FORESEEABLE)
    case = case.replace(units=case.units[:2], losses=None if len(case.units) > 2 else case.losses)
    result, best = dl.simulate(case), brute_force(case)
    assert result.summary["lower_bound"] <= best.objective * (1 + 1e-7) or not best.is_attained
    assert result.history["objective"].iloc[-1] == pytest.approx(result.summary["objective"], rel=1e-6)
    assert result.summary["corrections"] == 0


@pytest.mark.parametrize(("copies", "optimum"), [(2, 1_123_297.43), (4, 2_242_575.50), (10, 5_597_770.34)])
def test_multiplied_ten_unit_systems_are_near_their_known_optima(copies, optimum):
    case = dl.load("ten-unit")
    units = [replace(each, name=f"{each.name} {k}") for k in range(copies) for each in case.units]
    summary = dl.simulate(case.replace(units=units, load_mw=copies * case.load_mw)).summary
    assert summary["lower_bound"] <= optimum + 0.005
    assert optimum - 0.005 <= summary["objective"] <= optimum * 1.0005


@pytest.mark.parametrize("seed", range(10))
def test_counting_identical_units_gives_the_optimum_of_the_plain_milp(seed, monkeypatch):
    monkeypatch.setattr(auto, "suits_combinations", lambda _: False)
    monkeypatch.setattr(improving, "suits_combinations", lambda *_, **__: False)
    case = random_case(
        seed, PLAIN - {"ramps", "start_stop_limits", "largest_unit"}, units=(3, 3), steps=(8, 10)
    )
    warmer_is_cheaper = [
        replace(
            each,
            start_tiers=[
                replace(tier, cost=each.start_cost * (2 + k)) for k, tier in enumerate(each.start_tiers)
            ],
        )
        for each in case.units
    ]
    units = [replace(each, name=f"{each.name} {k}") for k in range(3) for each in warmer_is_cheaper]
    case = case.replace(units=units, load_mw=2.5 * case.load_mw)
    result, optimum = dl.simulate(case, gap=0), dl.simulate(case, "milp").summary["objective"]
    assert "identical units" in result.events["reason"][result.events["kind"] == "plan"].iloc[0]
    assert (result.summary["objective"], result.summary["lower_bound"]) == pytest.approx(
        (optimum, optimum), rel=1e-6
    )


@pytest.mark.parametrize("seed", range(4))
def test_fixing_by_reduced_cost_keeps_the_bound_below_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(Refiner, "improved", lambda _, schedule, *__: schedule)
    monkeypatch.setattr(Tree, "search", lambda _: None)
    case = random_case(seed, PLAIN, units=(17, 19), steps=(5, 6), is_harsh=False)
    summary, optimum = (
        dl.simulate(case, gap=1e-4).summary,
        dl.simulate(case, "milp", gap=0).summary["objective"],
    )
    assert summary["lower_bound"] <= optimum * (1 + 1e-7)
    assert summary["objective"] <= optimum * (1 + 1e-4)


def test_long_work_shows_its_gap(monkeypatch, caplog):
    monkeypatch.setattr("dispatchers.solvers.task._PROGRESS_EVERY_S", 0.0)
    with caplog.at_level("INFO", "dispatchlab"):
        dl.simulate("four-unit")
    assert "Planning 8 h: a gap of 0.000%." in caplog.messages


def test_a_stop_is_not_ordered_because_the_restart_lies_beyond_the_horizon():
    """Idling for 50 h costs 5,000, and a restart 8,000."""
    fleet = [
        unit("base", 0, 100, 10, must_run=True),
        unit("peak", 0, 100, 10, 100, start_cost=8000, initial_h=5),
    ]
    load_mw = [150] * 10 + [50] * 50 + [150] * 12
    summary = dl.simulate(dl.Case(units=fleet, load_mw=load_mw)).summary
    assert summary["objective"] == pytest.approx(10 * sum(load_mw) + 100 * len(load_mw))


def test_a_bound_proven_before_the_milp_of_combinations_does_not_hide_the_optimum(monkeypatch):
    """Reduced costs count from the relaxation's own bound, so the same combinations must be let in."""
    add, search, added = combinations._CombinationModel.add, auto.search_combinations, []
    monkeypatch.setattr(
        combinations._CombinationModel, "add", lambda *given: added.append(add(*given)) or added[-1]
    )
    case = realistic_case(156)  # its relaxation lies 0.04% below its optimum
    optimum = dl.simulate(case, gap=0).summary["objective"]
    unaided, added[:] = added.copy(), []
    monkeypatch.setattr(
        auto,
        "search_combinations",
        lambda task, most: (task.incumbent.raise_bound(optimum - 1), search(task, most)),
    )
    assert dl.simulate(case, gap=0).summary["objective"] == pytest.approx(optimum)
    assert added == unaided
