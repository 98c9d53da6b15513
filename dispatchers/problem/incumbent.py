"""The one owner of a search's best plan, its bound and the gap between them."""

from math import inf
from time import monotonic
from typing import Any, Generic, Protocol, TypeVar
from warnings import warn

from dispatchers.highs.status import FINISHED, NODE_LIMIT, TIME_LIMIT
from sim.arrays import Bools
from sim.bounds import is_contradicted, relative_gap
from sim.errors import BoundWarning

_ROUNDING = 1e-10  # of the objective; a smaller saving is none


class PricedPlan(Protocol):
    @property
    def on(self) -> Bools: ...

    @property
    def objective(self) -> float: ...

    @property
    def is_clean(self) -> bool:
        """Whether nothing is short or over."""


_Plan = TypeVar("_Plan", bound=PricedPlan)


class Incumbent(Generic[_Plan]):
    """The search is done at `target_gap`, or at `deadline` on `time.monotonic`.

    While it `prefers_clean`, a plan that meets every requirement beats any that does not, so that a gap
    is never spent on a sliver of unserved load.
    """

    def __init__(self, target_gap: float, deadline: float, prefers_clean: bool) -> None:
        self.target_gap, self.deadline, self.prefers_clean = target_gap, deadline, prefers_clean
        self.plan: _Plan | None = None
        self.bound = -inf
        self.history: list[dict[str, Any]] = []
        self.notes: list[str] = []
        self.setbacks: list[str] = []  # the time limit, and the solver's failures
        self._seen: set[int] = set()

    @property
    def best(self) -> _Plan:
        assert self.plan is not None
        return self.plan

    @property
    def objective(self) -> float:
        return inf if self.plan is None else self.plan.objective

    @property
    def gap(self) -> float:
        return relative_gap(self.objective, self.bound)

    @property
    def cutoff(self) -> float:
        """A bound that proves the target gap of the best plan, with a little to spare."""
        return self.objective - 0.999 * self.target_gap / (1 + self.target_gap) * abs(self.objective)

    def is_within(self, gap: float) -> bool:
        return self.plan is not None and self.gap <= gap and not self._falls_short(self.plan)

    def is_done(self) -> bool:
        if self.is_within(self.target_gap):
            return True
        if monotonic() >= self.deadline:
            self.report(TIME_LIMIT)
        return TIME_LIMIT in self.setbacks

    def is_new(self, on: Bools) -> bool:
        """True the first time that it is asked about a commitment, which saves pricing one twice."""
        count = len(self._seen)
        self._seen.add(hash(on.tobytes()))
        return len(self._seen) > count

    def offer(self, plan: _Plan) -> bool:
        """Keep a plan if it is the best so far, and say whether it is."""
        if self.plan is not None:
            to_beat = self.objective - _ROUNDING * abs(self.objective) if self.objective < inf else inf
            if (self._falls_short(plan), plan.objective) >= (self._falls_short(self.plan), to_beat):
                return False
        self.plan = plan
        return True

    def start_again_from(self, plan: _Plan) -> None:
        """Go on with a plan of a problem whose costs have changed."""
        self.plan, self._seen = plan, set()

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)

    def report(self, status: str) -> None:
        """Note how a solve ended."""
        if status not in (FINISHED, NODE_LIMIT, *self.setbacks):
            self.setbacks.append(status)

    def log(self, stage: str, **more: float) -> None:
        if self.objective < inf:
            row = {"objective": self.objective, "bound": self._rounded_bound(), "stage": stage, **more}
            self.history.append({"iteration": len(self.history) + 1, **row})

    def proven_bound(self) -> float | None:
        """The bound to report. One that the best plan contradicts is dropped, with a note and a warning."""
        if is_contradicted(self.bound, self.objective):
            self.notes.append(
                f"A lower bound of {self.bound:,.2f} lay above a plan's objective, {self.objective:,.2f}, "
                "and was dropped."
            )
            warn(self.notes[-1], BoundWarning, stacklevel=2)
            self.bound = -inf
        return self._rounded_bound()

    def _rounded_bound(self) -> float | None:
        if self.bound == -inf or is_contradicted(self.bound, self.objective):
            return None
        return min(self.bound, self.objective)

    def _falls_short(self, plan: _Plan) -> bool:
        return self.prefers_clean and not plan.is_clean
