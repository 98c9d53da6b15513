"""What lifts a large fleet's bound above the root's, and the local search that lowers its cost."""

from dataclasses import replace

import numpy as np
import pytest

import dispatchlab as dl
from dispatchers.problem.problem import problem_at
from dispatchers.solvers import auto
from dispatchers.solvers.column_generation import one_bus
from dispatchers.solvers.column_generation.branching import Tree
from dispatchers.solvers.column_generation.cuts import capacity_cuts, ready_for_cuts
from dispatchers.solvers.column_generation.relaxation import Relaxation
from sim.engine import Simulation
from tests.random_fleets import PLAIN, random_case, unit


@pytest.fixture
def no_milp(monkeypatch):
    monkeypatch.setattr(auto, "prove", lambda *_: "")


def bounds_with_cuts(case, rounds):
    problem = ready_for_cuts(problem_at(Simulation(case).observe(), case.steps))
    relaxation, masks = (
        Relaxation(problem, np.inf, lambda _: None),
        (problem.thermal.must_on, problem.thermal.must_off),
    )
    mixes = [relaxation.solve(*masks, relaxation.first_duals, 1e-7)]
    while len(mixes) <= rounds and len(cuts := capacity_cuts(problem, mixes[-1].supply_mw)):
        relaxation.state(cuts)
        mixes.append(relaxation.solve(*masks, mixes[-1].duals, 1e-7))
    return [mix.bound for mix in mixes]


def lumpy_case(seed, units):
    """Starts are dear, so that a mix gains much by running parts of units. Reserve may be cheap to miss."""
    case, rng = (
        random_case(seed, PLAIN - {"quadratic"}, units=units, steps=(3, 5)),
        np.random.default_rng(seed),
    )
    fleet = [
        replace(each, start_cost=each.start_cost + rng.uniform(500, 3000), start_tiers=())
        for each in case.units
    ]
    penalties = dl.Penalties(reserve_per_mwh=rng.uniform(5, 60)) if seed % 3 == 0 else case.penalties
    return case.replace(units=fleet, penalties=penalties)


def test_a_cut_makes_one_and_a_half_units_two():
    fleet = [unit(f"u{k}", 0, 100, 10, 1000) for k in range(3)]
    bounds = bounds_with_cuts(dl.Case(units=fleet, load_mw=[130], reserve=dl.Reserve(mw=20)), 3)
    assert (bounds[0], bounds[-1]) == pytest.approx((1300 + 1500, 1300 + 2000))


def test_a_cut_leaves_reserve_missing_where_that_is_cheaper_than_a_unit():
    """One unit at 1,000 and 10 MW of reserve missing at 30 beat two units."""
    fleet = [unit(f"u{k}", 0, 100, 10, 1000) for k in range(3)]
    case = dl.Case(
        units=fleet, load_mw=[90], reserve=dl.Reserve(mw=20), penalties=dl.Penalties(reserve_per_mwh=30)
    )
    bounds = bounds_with_cuts(case, 3)
    assert (bounds[0], bounds[-1]) == pytest.approx((900 + 1100, 900 + 1000 + 10 * 30))


def test_cuts_raise_the_bound_and_never_past_the_optimum():
    closed = []
    for seed in range(30):
        case = lumpy_case(seed, units=(3, 7))
        bounds, optimum = bounds_with_cuts(case, 6), dl.simulate(case, "milp", gap=0).summary["objective"]
        assert max(bounds) <= optimum + 1e-6 * abs(optimum), seed
        if optimum - bounds[0] > 1e-3 * abs(optimum):
            closed.append((max(bounds) - bounds[0]) / (optimum - bounds[0]))
    assert len(closed) >= 10
    assert np.mean(closed) > 0.25


def test_branching_alone_proves_the_gap_and_brackets_the_optimum(no_milp, monkeypatch):
    search, trees, proven = Tree.search, [], 0
    monkeypatch.setattr(one_bus, "_CUT_ABOVE", ())
    monkeypatch.setattr(Tree, "search", lambda tree: (trees.append(tree), search(tree)))
    for seed in range(12):
        case, count = lumpy_case(seed, units=(17, 19)), len(trees)
        summary = dl.simulate(case, gap=2e-4).summary
        optimum = dl.simulate(case, "milp", gap=0).summary["objective"]
        assert summary["lower_bound"] <= optimum * (1 + 1e-7) <= summary["objective"] * (1 + 2e-7), seed
        proven += len(trees) > count and summary["gap"] <= 2e-4
    assert proven >= 6


def test_a_unit_derated_to_nothing_does_no_harm(no_milp, monkeypatch):
    monkeypatch.setattr(one_bus, "_CUT_ABOVE", (0.0,))
    fleet = [unit(f"u{k}", 0, 100 - k, 10, 1000) for k in range(14)]
    events = dl.Disturbances(events=[dl.Derate("u0", at_h=0, p_max_mw=0)])
    summary = dl.simulate(dl.Case(units=fleet, load_mw=[150, 250], disturbances=events), gap=1e-4).summary
    assert summary["objective"] == pytest.approx(10 * 400 + 5 * 1000)
    assert summary["details"]["worst_plan_gap"] <= 1e-4


def test_several_small_units_stand_in_for_a_large_one(no_milp, monkeypatch):
    """The large one is cheapest for each MW, so prices and the repair both choose it."""
    monkeypatch.setattr(one_bus, "_CUT_ABOVE", ())
    monkeypatch.setattr(Tree, "search", lambda _: None)
    fleet = [unit("base", 0, 1000, 10, must_run=True)]
    fleet += [unit(f"large {k}", 0, 100, 10, 1000 + k) for k in range(4)]
    fleet += [unit(f"small {k}", 0, 20, 10, 250 + k) for k in range(10)]
    summary = dl.simulate(dl.Case(units=fleet, load_mw=[1060])).summary
    assert summary["objective"] == pytest.approx(10_600 + 250 + 251 + 252)


@pytest.mark.parametrize(
    ("start", "by_lr"), [("2020-04-17", 1_308_955), ("2020-06-07", 3_393_975), ("2020-11-06", 1_028_008)]
)
def test_a_hard_window_of_rts_gmlc_is_proven_and_about_as_cheap_as_under_lr(shared, start, by_lr):
    summary = dl.simulate(dl.load(shared / "data" / "rts-gmlc", start=start, days=2)).summary
    assert summary["gap"] <= 0.01
    assert summary["objective"] <= 1.001 * by_lr
