"""Small cases and runs that need no dispatcher package."""

import numpy as np

from reports.tally import tally
from sim.case import Case, Renewable, Reserve
from sim.curves import Piecewise, Quadratic
from sim.decision import Decision
from sim.disturbances import Derate, Disturbances, FuelPriceShock, LoadStep, Maintenance, Trip
from sim.engine import Simulation
from sim.losses import BCoefficients, LoadFollowingLosses, SeriesLosses, ShareLosses
from sim.record import Findings
from sim.unit import Configuration, StartTier, Unit


def unit(name="A", p_min_mw=10, p_max_mw=100, per_mwh=10, fixed=0, **fields):
    cost = Quadratic(fixed, per_mwh)
    return Unit(name, (Configuration(p_min_mw=p_min_mw, p_max_mw=p_max_mw, cost=cost),), **fields)


class Scripted:
    """Orders the outputs in a steps-by-units table; None is off."""

    def __init__(self, rows):
        self.rows = rows

    def decide(self, obs):
        row = self.rows[obs.step]
        return Decision([mw is not None for mw in row], [mw or 0 for mw in row])


class Erratic:
    """Orders anything at all."""

    def __init__(self, case, seed):
        self.case, self.random = case, np.random.default_rng(seed)
        self.on = self.random.random(len(case.units)) < 0.7

    def decide(self, obs):
        random, units = self.random, self.case.units
        self.on ^= random.random(len(units)) < 0.25
        return Decision(
            self.on,
            random.choice([0, 20, 35.5, 50, 80, 200], len(units)),
            configuration=[int(random.integers(len(each.configurations))) for each in units],
            renewable_mw=random.choice([None, 0.0, 15.0]),
        )


def run(case, policy, findings=None, seed=0):
    simulation = Simulation(case, seed=seed)
    simulation.run(policy if hasattr(policy, "decide") else Scripted(policy))
    return tally(
        case, simulation.record(), findings or Findings(), dispatcher="test", settings={}, seconds=0.5
    )


def random_case(seed):
    """A small case that may use any feature."""
    random = np.random.default_rng(seed)

    def pick(*choices):
        return choices[random.integers(len(choices))]

    units, steps = [_random_unit(f"U{k}", pick) for k in range(pick(1, 2, 4))], 30
    step_minutes, count = pick(20, 60, 120), len(units)

    def timed():
        return {"at_h": pick(0, 1.5, 4, 7), "duration_h": pick(0.5, 2, 5, np.inf)}

    events = [
        Trip("U0", **timed()),
        Maintenance(units[-1].name, **timed()),
        Derate("U0", p_max_mw=45, **timed()),
        LoadStep(change_mw=pick(-500, 30), **timed()),
        FuelPriceShock("gas", factor=1.5, **timed()),
    ]
    return Case(
        units=units,
        load_mw=random.uniform(10, 70 * count, steps),
        step_minutes=step_minutes,
        renewables=pick((), (Renewable("wind", random.uniform(5, 40, steps), min_mw=np.full(steps, 5)),)),
        reserve=Reserve(
            share_of_load=pick(0, 0.2), largest_unit=pick(False, True), response_time_h=pick(0.25, 1)
        ),
        losses=pick(
            None,
            ShareLosses(0.03),
            SeriesLosses(random.uniform(0, 3, steps)),
            LoadFollowingLosses(2, at_load_mw=90, divisor=pick("previous", "current")),
            BCoefficients(random.uniform(0, 1e-4, (count, count)), np.full(count, 1e-3), 0.2),
        ),
        disturbances=Disturbances(
            events=[event for event in events if pick(True, False, False)],
            outages=pick(True, False),
            mttf_h=10,
            mttr_h=2,
            failed_starts=pick(True, False),
            start_failure_probability=0.3,
        ),
    )


def _random_unit(name, pick):
    names = pick(("on",), ("on",), ("1x0", "1x1", "2x1"))
    configurations = []
    for k, each in enumerate(names):
        low_mw, high_mw = pick(0, 20) + 10 * k, 50 + 30 * k
        burnt = pick(Quadratic(20, 7, 0.01), Piecewise(((low_mw, 300), (45, 520), (high_mw, 550 + 200 * k))))
        configurations.append(
            Configuration(
                each,
                p_min_mw=low_mw,
                p_max_mw=high_mw,
                cost=burnt.scaled(3, pick(0, 2)),
                fuel_use=pick(burnt, burnt, None),
                next_configurations=pick(None, names[:2]),
                transition_cost=pick(0, 11),
                min_stay_h=pick(0, 0, 2.5),
            )
        )
    initial_h = pick(None, -0.5, -4, 1, 9)
    is_on = (initial_h or 0) > 0
    return Unit(
        name,
        configurations,
        ramp_up_mw_per_h=pick(np.inf, 15, 40),
        ramp_down_mw_per_h=pick(np.inf, 15, 40),
        startup_limit_mw=pick(np.inf, 30),
        shutdown_limit_mw=pick(np.inf, 30),
        min_up_h=pick(0, 1, 2.2),
        min_down_h=pick(0, 1, 3),
        start_time_h=pick(0, 0, 0.5, 3),
        must_run=pick(False, False, False, True),
        start_cost=100,
        start_tiers=(StartTier(2, 170, inclusive=pick(True, False)), StartTier(4, 290)),
        shutdown_cost=pick(0, 13),
        initial_h=initial_h,
        initial_mw=pick(None, 42) if is_on else None,
        initial_configuration=pick(None, names[-1]) if is_on else None,
        fuel="gas",
        fuel_price_per_mmbtu=pick(0, 3),
        co2_t_per_mmbtu=0.05,
    )
