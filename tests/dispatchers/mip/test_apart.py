"""HiGHS in a process of its own."""

from math import inf
from time import monotonic, sleep

import pytest

import dispatchlab as dl
from dispatchers.mip import highs
from dispatchers.mip.apart import solve_apart


def test_the_answer_is_the_same_as_in_this_process(monkeypatch):
    monkeypatch.setattr(highs, "_COLUMNS_SOLVED_APART", 0)
    summary = dl.simulate("four-unit", "milp", time_limit=600).summary
    assert summary["total_cost"] == pytest.approx(47_004.16, abs=0.005)
    assert summary["lower_bound"] == pytest.approx(47_004.16, abs=0.005)
    assert not summary["notes"]


def test_a_process_that_dies_is_a_failed_solver(monkeypatch):
    monkeypatch.setattr(highs, "_COLUMNS_SOLVED_APART", 0)
    monkeypatch.setattr(
        highs, "solve_apart", lambda _, deadline: solve_apart([("no such call", ())], deadline)
    )
    summary = dl.simulate("four-unit", "milp", time_limit=600).summary
    assert summary["total_cost"] == pytest.approx(47_543.48, abs=0.005)  # the priority list's
    assert "solver failed" in summary["notes"][0]


class Stall:
    def __reduce__(self):
        return sleep, (3600,)


def test_a_process_that_never_answers_is_ended():
    found = solve_apart([("addVar", (Stall(),))], monotonic() + 0.1)
    assert found == {"solution": None, "objective": inf, "bound": -inf}
