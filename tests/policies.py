"""Policies that test the plant rather than serve the load."""

import numpy as np

import dispatchlab as dl


class Scripted:
    """Orders a row of outputs in each step. None orders a unit off, and (name, MW) a configuration too."""

    def __init__(self, *rows):
        self.rows, self.seen = rows, []

    def decide(self, obs):
        self.seen.append(obs)
        row = self.rows[min(obs.step, len(self.rows) - 1)]
        row = [each if isinstance(each, tuple) else (None, each) for each in row]
        return dl.Decision(
            [mw is not None for _, mw in row],
            [mw or 0.0 for _, mw in row],
            configuration=[name for name, _ in row],
        )


def order_one(unit, *orders, step_minutes=60, **case_fields):
    """Run one unit through a list of orders, against a load of 50 MW."""
    case = dl.Case(units=[unit], load_mw=[50.0] * len(orders), step_minutes=step_minutes, **case_fields)
    result = dl.simulate(case, Scripted(*([order] for order in orders)))
    assert dl.audit(case, result).breaches == ()
    return result


def events_of(result, kind):
    """(step, reason) of each event of a kind."""
    events = result.events[result.events["kind"] == kind]
    return list(zip(events["step"], events["reason"], strict=True))


def hostile(obs):
    """Any order at all, with no regard for any rule."""
    rng, fleet = obs.rng, obs.fleet
    extremes_mw = rng.choice([-1e9, 0.0, 1e9], len(fleet))
    output_mw = np.where(rng.random(len(fleet)) < 0.3, extremes_mw, rng.uniform(0, 1.2 * fleet.p_max_mw))
    return dl.Decision(
        rng.random(len(fleet)) < rng.choice([0.1, 0.6, 0.9]),
        output_mw,
        configuration=[rng.integers(-1, len(unit.configurations)) for unit in fleet.units],
        renewable_mw=rng.uniform(-20, 100) if rng.random() < 0.5 else None,
    )


def flickering(obs):
    """Reverses every unit in every step, and so aborts every start."""
    return dl.Decision(~(obs.is_on | obs.is_starting), obs.fleet.p_max_mw)


def whimsical(obs):
    """Wishes for any units, and leaves the rest to `economic_dispatch`."""
    return dl.economic_dispatch(obs, obs.rng.random(len(obs.fleet)) < 0.6)
