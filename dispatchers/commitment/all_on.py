"""Every unit that can run, runs."""

from dataclasses import dataclass
from typing import ClassVar

from dispatchers.commitment.method import Commitment, Context
from dispatchers.problem import Problem
from dispatchers.schedule import nearest_legal


@dataclass(frozen=True)
class AllOn:
    name: ClassVar[str] = "all-on"
    may_commit_hourly: ClassVar[bool] = False

    def commit(self, problem: Problem, context: Context) -> Commitment:
        return Commitment(nearest_legal(problem, ~problem.must_off))
