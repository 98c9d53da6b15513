"""Seeded random cases with any mix of the plant's features, and small hand-made ones."""

from dataclasses import replace
from math import inf

import numpy as np

import dispatchlab as dl

# Convex fleets of ordinary units with fixed losses, which every commitment method models exactly.
PLAIN = frozenset(
    {
        *("quadratic", "piecewise", "zero_minimum", "ramps", "start_stop_limits", "minimum_times"),
        *("start_times", "start_tiers", "must_run", "free_initial_state", "renewables", "reserve"),
        *("largest_unit", "fixed_losses"),
    }
)
# All that a plan made at the first step can know.
FORESEEABLE = PLAIN | {"non_convex", "combined_cycle", "b_losses"}
EVERYTHING = FORESEEABLE | {"events", "outages", "forecast_errors"}
STEP_MINUTES = (5, 15, 30, 60, 60, 120)


def unit(name="a", p_min_mw=0.0, p_max_mw=100.0, per_mwh=10.0, fixed_per_h=0.0, quadratic=0.0, **fields):
    """An ordinary unit in one line."""
    cost = dl.Quadratic(fixed_per_h, per_mwh, quadratic)
    return dl.Unit(name, (dl.Configuration(p_min_mw=p_min_mw, p_max_mw=p_max_mw, cost=cost),), **fields)


def random_case(seed, features=EVERYTHING, *, units=(2, 6), steps=(4, 24), step_minutes=None, is_harsh=None):
    """A case in which each of `features` turns up by chance. `units` and `steps` are inclusive ranges.

    Times and ramps are drawn in proportion to the step, so that they bind at any step length. A harsh
    load jumps about and leaves the fleet's range; by default one case in four has one.
    """
    draw = _Draw(seed, features, step_minutes)
    fleet = [draw.unit(f"u{index}") for index in range(draw.whole(*units))]
    capacity_mw = sum(each.p_max_mw for each in fleet)
    is_harsh = draw.rng.random() < 0.25 if is_harsh is None else is_harsh
    load_mw = capacity_mw * draw.loading(draw.whole(*steps), is_harsh)
    return dl.Case(
        name=f"random-{seed}",
        units=fleet,
        load_mw=load_mw.round(2),
        step_minutes=draw.step_minutes,
        renewables=draw.renewables(load_mw),
        reserve=draw.reserve(load_mw),
        losses=draw.losses(load_mw, len(fleet), capacity_mw),
        disturbances=draw.disturbances(fleet, load_mw),
    )


def tiny_case(seed, features=FORESEEABLE):
    """A case small enough for `tests.brute_force`."""
    return random_case(seed, features, units=(2, 3), steps=(3, 4))


class _Draw:
    def __init__(self, seed, features, step_minutes):
        assert set(features) <= EVERYTHING, set(features) - EVERYTHING
        self.rng, self.features = np.random.default_rng(seed), features
        self.step_minutes = step_minutes or int(self.rng.choice(STEP_MINUTES))
        self.step_h = self.step_minutes / 60

    def has(self, feature, chance=0.5):
        return self.rng.random() < chance and feature in self.features

    def number(self, low, high):
        return round(float(self.rng.uniform(low, high)), 2)

    def whole(self, low, high):
        return int(self.rng.integers(low, high + 1))

    def hours(self, most_steps):
        """Half of the durations are whole steps, which is where rounding goes wrong."""
        steps = self.whole(1, most_steps) if self.rng.random() < 0.5 else self.number(0.2, most_steps)
        return steps * self.step_h

    def curve(self, low_mw, high_mw):
        fixed_per_h, per_mwh = self.number(0, 300), self.number(10, 50)
        is_non_convex = self.has("non_convex", 0.2)
        if high_mw > low_mw and (is_non_convex or self.has("piecewise", 0.4)):
            corners_mw = np.linspace(low_mw, high_mw, self.whole(3, 4))
            slopes = per_mwh + self.rng.uniform(-8, 8, len(corners_mw) - 1)
            rises = np.diff(corners_mw) * (slopes if is_non_convex else np.sort(slopes))
            costs = fixed_per_h + per_mwh * low_mw + np.concatenate(([0], np.cumsum(rises)))
            return dl.Piecewise(tuple(zip(corners_mw, costs, strict=True)))
        return dl.Quadratic(fixed_per_h, per_mwh, self.number(0.01, 0.1) if self.has("quadratic") else 0.0)

    def configurations(self):
        high_mw = self.number(30, 150)
        low_mw = 0.0 if self.has("zero_minimum", 0.15) else self.number(0.1 * high_mw, 0.5 * high_mw)
        if not self.has("combined_cycle", 0.2):
            low_mw = high_mw if self.rng.random() < 0.05 else low_mw
            return [dl.Configuration(p_min_mw=low_mw, p_max_mw=high_mw, cost=self.curve(low_mw, high_mw))]
        names, found = ["small", "middle", "large"][: self.whole(2, 3)], []
        is_chain = self.rng.random() < 0.5
        for position, name in enumerate(names):
            found.append(
                dl.Configuration(
                    name,
                    p_min_mw=low_mw,
                    p_max_mw=high_mw,
                    cost=self.curve(low_mw, high_mw),
                    next_configurations=tuple(names[max(0, position - 1) : position + 2])
                    if is_chain
                    else None,
                    transition_cost=self.number(0, 200) * self.step_h * self.whole(0, 1),
                    min_stay_h=self.hours(3) * self.whole(0, 1),
                )
            )
            low_mw, high_mw = (
                self.number(low_mw + 1, 1.1 * high_mw),
                self.number(1.2 * high_mw, 1.6 * high_mw),
            )
        return found

    def unit(self, name):
        configurations = self.configurations()
        low_mw, high_mw = configurations[0].p_min_mw, configurations[-1].p_max_mw
        fields = {"start_cost": self.number(0, 600) * self.step_h, "fuel": ("gas", "coal")[self.whole(0, 1)]}
        fields["shutdown_cost"] = self.number(0, 100) * self.step_h * self.whole(0, 1)
        for field in ("ramp_up_mw_per_h", "ramp_down_mw_per_h"):
            fields[field] = self.number(0.15, 0.8) * high_mw / self.step_h if self.has("ramps") else inf
        for field in ("startup_limit_mw", "shutdown_limit_mw"):
            if self.has("start_stop_limits", 0.4):
                fields[field] = max(low_mw, self.number(0, 1.1 * high_mw))
        for field in ("min_up_h", "min_down_h"):
            fields[field] = self.hours(4) if self.has("minimum_times") else 0.0
        fields["start_time_h"] = self.hours(2) if self.has("start_times", 0.25) else 0.0
        fields["must_run"] = self.has("must_run", 0.12)
        if self.has("start_tiers"):
            fields["start_tiers"] = self.start_tiers(fields["start_cost"])
        if not self.has("free_initial_state", 0.2):
            fields |= self.initial_state(configurations)
        return dl.Unit(name, configurations, **fields)

    def start_tiers(self, hot_cost):
        after_h = np.cumsum([self.hours(3) for _ in range(self.whole(1, 2))]).tolist()
        factors = np.cumprod([self.number(0.8, 2.5) for _ in after_h]).tolist()
        is_inclusive = bool(self.whole(0, 1))
        return [dl.StartTier(h, hot_cost * k, is_inclusive) for h, k in zip(after_h, factors, strict=True)]

    def initial_state(self, configurations):
        if self.rng.random() < 0.35:
            return {"initial_h": -self.hours(6)}
        state, chosen = {"initial_h": self.hours(6)}, configurations[self.whole(0, len(configurations) - 1)]
        if not self.has("free_initial_state", 0.25):
            state["initial_mw"] = float(self.rng.uniform(chosen.p_min_mw, chosen.p_max_mw))
        if len(configurations) > 1 and not self.has("free_initial_state", 0.3):
            state["initial_configuration"] = chosen.name
        return state

    def loading(self, steps, is_harsh):
        if is_harsh:
            return np.maximum(self.rng.uniform(-0.1, 1.15, steps), 0.01)
        angles = self.number(0, 6.3) + np.arange(steps) * 6.3 / self.whole(8, 24)
        return 0.5 + self.number(0.05, 0.25) * np.sin(angles) + self.rng.uniform(-0.03, 0.03, steps)

    def renewables(self, load_mw):
        found = []
        for name in ("wind", "sun"):
            if self.has("renewables", 0.3):
                max_mw = (load_mw.mean() * self.number(0.1, 0.7) * self.rng.random(len(load_mw))).round(2)
                found.append(dl.Renewable(name, max_mw, min_mw=max_mw * self.rng.choice([0, 0, 0.3, 1])))
        return found

    def reserve(self, load_mw):
        reserve = dl.Reserve(largest_unit=self.has("largest_unit", 0.15))
        if not self.has("reserve", 0.6):
            return reserve
        return replace(
            reserve,
            mw=self.number(0, 10) * self.whole(0, 1),
            share_of_load=self.number(0, 0.15),
            series_mw=self.rng.uniform(0, 10, len(load_mw)) * self.whole(0, 1),
            response_time_h=float(self.rng.choice([1.0, self.step_h, 2 * self.step_h])),
        )

    def losses(self, load_mw, units, capacity_mw):
        if self.has("b_losses", 0.15):
            root = self.rng.uniform(-0.3, 0.3, (units, units)) + np.eye(units)
            linear = self.rng.uniform(-0.005, 0.005, units)
            return dl.BCoefficients(root @ root.T * 0.05 / capacity_mw, linear, self.number(0.5, 1))
        if not self.has("fixed_losses", 0.3):
            return None
        return (
            dl.ShareLosses(self.number(0.01, 0.05)),
            dl.SeriesLosses(self.rng.uniform(0, 5, len(load_mw))),
            dl.LoadFollowingLosses(
                0.01 * load_mw[0], factor=0.9, divisor=("previous", "current")[self.whole(0, 1)]
            ),
        )[self.whole(0, 2)]

    def disturbances(self, fleet, load_mw):
        events = [self.event(fleet, load_mw) for _ in range(4) if self.has("events", 0.3)]
        fields = {}
        if self.has("outages", 0.3):
            fields |= {"outages": True, "mttf_h": 25 * self.step_h, "mttr_h": 3 * self.step_h}
        if self.has("outages", 0.2):
            fields |= {"failed_starts": True, "start_failure_probability": 0.3}
            fields["failed_start_repair_h"] = self.hours(3)
        if self.has("forecast_errors", 0.3):
            error = dl.ForecastError(self.number(0.02, 0.15), 4 * self.step_h)
            fields |= {"load_error": error, "renewable_error": error}
        return dl.Disturbances(events=events, **fields)

    def event(self, fleet, load_mw):
        victim = fleet[self.whole(0, len(fleet) - 1)]
        when = {"at_h": self.whole(0, len(load_mw) - 1) * self.step_h, "duration_h": self.hours(6)}
        floor_mw = victim.configurations[-1].p_min_mw
        return (
            dl.Trip(victim.name, **when),
            dl.Maintenance(victim.name, **when),
            dl.Derate(victim.name, p_max_mw=float(self.rng.uniform(floor_mw, victim.p_max_mw)), **when),
            dl.LoadStep(change_mw=self.number(-0.2, 0.2) * float(load_mw.mean()), **when),
            dl.FuelPriceShock(victim.fuel, factor=self.number(0.5, 2), **when),
        )[self.whole(0, 4)]
