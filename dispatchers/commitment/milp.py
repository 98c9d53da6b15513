"""The whole problem as one mixed-integer programme."""

from dataclasses import dataclass
from math import inf
from typing import ClassVar

from dispatchers.candidates import Search, candidate_from
from dispatchers.commitment.method import Commitment, Context
from dispatchers.commitment.priority_list import by_priority
from dispatchers.mip.search import prefer_clean, search_mip
from dispatchers.problem import Problem

SMALL_FLEET = 12  # units that are free to start or stop; such fleets are solved to optimality by default
LARGE_FLEET_GAP = 0.01


@dataclass(frozen=True)
class Milp:
    name: ClassVar[str] = "milp"
    may_commit_hourly: ClassVar[bool] = True

    def commit(self, problem: Problem, context: Context) -> Commitment:
        gap = context.gap if context.gap is not None else 0.0 if is_small(problem) else LARGE_FLEET_GAP
        search = Search()
        if context.deadline < inf:
            search.offer(candidate_from(by_priority(problem)))
        search_mip(problem, search, gap, context.deadline, context.threads)
        prefer_clean(problem, search, gap, context.deadline, context.threads)
        return commitment_from(problem, search)


def is_small(problem: Problem) -> bool:
    return int((~(problem.must_on | problem.must_off)).any(axis=1).sum()) <= SMALL_FLEET


def commitment_from(problem: Problem, search: Search, remark: str = "") -> Commitment:
    """The search's best plan, with a note if the solver did not finish; the priority list's if it has none."""
    best, notes = search.best or candidate_from(by_priority(problem)), []
    if search.status == "time limit":
        what = "the best plan so far" if search.history else "a fallback plan by priority list"
        notes.append(f"The time limit was reached, so {what} was used.")
    elif search.status != "finished" and not search.history:
        notes.append(f"The solver failed ({search.status}), so a fallback plan by priority list was used.")
    elif search.status not in ("finished", "node limit"):
        notes.append(f"The solver failed ({search.status}), so the best plan so far was used.")
    return Commitment(
        best.on,
        output_mw=best.output_mw,
        configuration=best.configuration,
        objective=best.objective if best.objective < inf else None,
        lower_bound=min(search.bound, best.objective) if search.bound > -inf else None,
        remark=remark,
        notes=tuple(notes),
        history=tuple(search.history),
    )
