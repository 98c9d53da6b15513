"""A plan laid out for following: the orders of each step, and how to tell that it no longer holds."""

import numpy as np

from dispatchers.commitment.method import Commitment
from dispatchers.lookahead import OUTCOME, dispatch_step
from dispatchers.schedule import Schedule
from sim.arrays import Bools, Floats, Table
from sim.compiled import compiled
from sim.observation import Observation, states_of
from sim.record import OUT, STARTING, TOLERANCE_MW

ON_PLAN, DRIFTED = -1, -2


class Plan:
    """Tables here are steps by units, so that a step's orders are one row."""

    def __init__(self, obs: Observation, schedule: Schedule, commitment: Commitment | None = None) -> None:
        problem, states = schedule.problem, states_of(obs)
        self.first_step, self.end_step = obs.step, obs.step + problem.steps
        self.schedule, self.fleet = schedule, obs.fleet
        self.on = np.ascontiguousarray(schedule.on.T)
        self.orders = _orders(problem.units, states, obs.step, self.on)
        self.configuration = (
            None if commitment is None or commitment.configuration is None else commitment.configuration.T
        )
        # Outputs that can be sent as they are: a method's own, or a dispatch on curves that are exact.
        self.output_mw: Floats | None = schedule.dispatched[0] if problem.is_plain else None
        if commitment is not None and commitment.output_mw is not None:
            self.output_mw = np.ascontiguousarray(commitment.output_mw.T)
        self._expected_mw = schedule.dispatched[0] if self.output_mw is None else self.output_mw
        self._was_out: Bools = states["status"] == OUT
        self._last_needed = np.where(
            schedule.on.any(axis=1), problem.steps - schedule.on[:, ::-1].argmax(axis=1), 0
        )
        self._needs = problem.needs.copy()
        self._totals = schedule.totals.copy()
        self._expected_needs: list[tuple[float, float, float, float]] = problem.needs.tolist()

    def departure(self, obs: Observation) -> int:
        """ON_PLAN; DRIFTED if only outputs differ; or the position of a unit that breaks the plan."""
        t = obs.step - self.first_step
        return _departure(
            self.schedule.problem.units,
            states_of(obs),
            self._was_out,
            self._last_needed,
            self.on,
            self._expected_mw,
            t,
        )

    def miss_mw(self, obs: Observation) -> float:
        """How far this step's net load is from the forecast that the plan was made for."""
        net_mw, _, _, loss_mw = self._expected_needs[obs.step - self.first_step]
        return obs.net_load_mw + loss_mw - net_mw

    def foresaw(self, obs: Observation, reserve_mw: float) -> bool:
        net_mw, room_mw, planned_reserve_mw, loss_mw = self._expected_needs[obs.step - self.first_step]
        demand_mw = obs.load_mw + obs.losses_mw + loss_mw
        return (
            abs(demand_mw - obs.renewable_max_mw - net_mw)
            + abs(demand_mw - obs.renewable_min_mw - room_mw)
            + abs(reserve_mw - planned_reserve_mw)
        ) < TOLERANCE_MW / 10

    def redispatch(self, obs: Observation, reserve_mw: float) -> tuple[Floats, Floats, Floats, bool]:
        """This step's low and high bounds and outputs for the true load, and whether it fares worse than planned."""
        t, problem = obs.step - self.first_step, self.schedule.problem
        _, _, planned_reserve_mw, loss_mw = self._expected_needs[t]
        demand_mw = obs.load_mw + obs.losses_mw + loss_mw
        self._needs[t] = (
            demand_mw - obs.renewable_max_mw,
            demand_mw - obs.renewable_min_mw,
            reserve_mw,
            loss_mw,
        )
        self._totals["reserve_mw"][t] = (
            self.schedule.totals["reserve_mw"][t] + reserve_mw - planned_reserve_mw
        )
        low_mw, high_mw, output_mw = np.empty((3, len(problem.units)))
        outcome = np.zeros(1, OUTCOME)[0]
        tables = problem.units, problem.segments, self.schedule.ranges, self._totals, self._needs
        dispatch_step(*tables, t, obs.last_output_mw.copy(), low_mw, high_mw, output_mw, outcome)
        return (
            low_mw,
            high_mw,
            output_mw,
            _trouble_mw(outcome) > _trouble_mw(self.schedule.outcomes[t]) + TOLERANCE_MW,
        )


def _trouble_mw(outcome: Table) -> float:
    unserved_mw, surplus_mw, spare_mw, *_ = outcome.tolist()
    return float(unserved_mw + surplus_mw + max(0.0, -spare_mw))


@compiled
def _orders(units: Table, states: Table, step: int, on: Bools) -> Bools:
    """Who is ordered on in each step: the units that run, and those that have to be starting."""
    orders = on.copy()
    for i in range(len(units)):
        next_run = len(on) + units[i].start_steps + 1
        for t in range(len(on) - 1, -1, -1):
            next_run = t if on[t, i] else next_run
            is_under_way = states[i].status == STARTING and step + t < states[i].due_step
            orders[t, i] = next_run - t <= units[i].start_steps or is_under_way
    return orders


@compiled
def _departure(
    units: Table, states: Table, was_out: Bools, last_needed: np.ndarray, on: Bools, output_mw: Floats, t: int
) -> int:
    found = ON_PLAN
    for i in range(len(states)):
        state = states[i]
        if state.status == OUT:
            if t < last_needed[i]:
                return i
            continue
        if was_out[i]:
            return i
        if state.status >= 0:
            if not on[t, i] and not state.can_stop:
                return i
        elif on[t, i] and not (state.can_start and (state.is_free or not units[i].start_steps)):
            return i
        if t and state.was_on != on[t - 1, i]:
            return i
        if t and abs(state.last_mw - output_mw[t - 1, i]) > TOLERANCE_MW:
            found = DRIFTED
    return found
