"""A case: a fleet, the load it serves and the rules of the system. Immutable."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass, field, replace
from datetime import UTC, datetime, time, timedelta
from functools import cached_property
from math import ceil, inf, log10
from typing import Any, TypeVar

import numpy as np

from sim.arrays import Floats, Ints, frozen_floats, read_only
from sim.errors import InputError
from sim.model import features
from sim.model.checks import Varying, freeze_series, series_faults
from sim.model.disturbances import Disturbances, event_faults
from sim.model.fuels import Fuel, FuelTerms, dearest_made_per_mwh, fuel_faults, fuel_terms, overrun_rate
from sim.model.losses import BCoefficients, Losses, SeriesLosses
from sim.model.markets import Market, market_faults
from sim.model.network import Network
from sim.model.products import ProductTerms, ReserveProduct, product_faults, product_terms
from sim.model.stores import Store
from sim.model.unit import RESERVED_NAMES, Unit

DEFAULT_UNSERVED_PER_MWH = 10_000.0
DEFAULT_RESERVE_PER_MWH = 5_000.0
DEFAULT_STORAGE_PER_MWH = 2_500.0
UNDATED_START = datetime(2000, 1, 1)  # a midnight, from which a case without a start time counts its days
_PLANT_PARTS = "stores", "markets", "fuels", "availability", "reserves"
_Amount = TypeVar("_Amount", float, Floats)


@dataclass(frozen=True, eq=False)
class Renewable:
    """Free energy between `min_mw` (None: zero) and `max_mw`. `forecast_mw` is a recorded forecast."""

    name: str
    max_mw: Floats
    _: KW_ONLY
    min_mw: Floats | None = None
    forecast_mw: Floats | None = None
    kind: str = ""
    bus: str = ""

    def __post_init__(self) -> None:
        freeze_series(self, "max_mw", "min_mw", "forecast_mw")


@dataclass(frozen=True, eq=False)
class Availability:
    """A unit's highest output in each step, known in advance. Below its minimum, or at 0, it is out."""

    unit: str
    max_mw: Floats

    def __post_init__(self) -> None:
        freeze_series(self, "max_mw", place=f"availability of {self.unit!r}")


@dataclass(frozen=True, eq=False, kw_only=True)
class Reserve:
    """The spinning reserve required: the sum of every part given.

    `largest_unit` adds the maximum output of the largest running unit.
    """

    mw: float = 0.0
    share_of_load: float = 0.0
    series_mw: Floats | None = None
    largest_unit: bool = False
    response_time_h: float = 1.0

    def __post_init__(self) -> None:
        freeze_series(self, "series_mw")
        if not 0 <= self.share_of_load <= 1:
            raise InputError(f"reserve: share_of_load is {self.share_of_load:g}; give a share such as 0.1")
        if not (0 <= self.mw < inf and 0 <= self.response_time_h < inf):
            raise InputError("reserve: give mw and response_time_h as finite numbers, zero or more")

    def required_mw(self, load_mw: Floats, first_step: int = 0) -> Floats:
        """The requirement, apart from `largest_unit`, which depends on who runs."""
        required_mw = self.mw + self.share_of_load * load_mw
        if self.series_mw is not None:
            required_mw += self.series_mw[first_step : first_step + len(load_mw)]
        return required_mw


@dataclass(frozen=True, kw_only=True)
class Penalties:
    """The cost of each MWh unserved, in surplus, of missing reserve, or missing from a store at the end.

    None takes the default, which is scaled to the case's own costs.
    """

    unserved_per_mwh: float | None = None
    surplus_per_mwh: float | None = None
    reserve_per_mwh: float | None = None
    storage_per_mwh: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None and not 0 <= value < inf:
                raise InputError(f"penalties: {name} is {value:g}; give a finite number, zero or more")


@dataclass(frozen=True)
class PenaltyRates:
    """The penalties in force. `are_defaults` marks load and reserve as meant to be met whatever it costs."""

    unserved_per_mwh: float
    surplus_per_mwh: float
    reserve_per_mwh: float
    are_defaults: bool
    storage_per_mwh: float = DEFAULT_STORAGE_PER_MWH

    def cost(self, unserved_mwh: _Amount, surplus_mwh: _Amount, reserve_shortfall_mwh: _Amount) -> _Amount:
        """The penalty for these amounts, each zero or more. Given MW, it is the penalty for one hour."""
        return (
            self.unserved_per_mwh * unserved_mwh
            + self.surplus_per_mwh * surplus_mwh
            + self.reserve_per_mwh * reserve_shortfall_mwh
        )


class TableNote(str):
    """The note that a table's columns were mapped, guessed or ignored. `readings` says how."""

    readings: tuple[dict[str, Any], ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Case:
    """Everything that a run needs. Each series has one value for each step, the average over it.

    `start` is when the first step begins, with or without a time zone; None counts hours from zero.
    `reserves` are products held beside `reserve`. `co2_price_per_t` is a number or a series.
    `notes` lists the assumptions made in reading the case.
    """

    units: tuple[Unit, ...]
    load_mw: Floats
    step_minutes: float = 60
    name: str = "case"
    start: datetime | None = None
    load_forecast_mw: Floats | None = None
    renewables: tuple[Renewable, ...] = ()
    reserve: Reserve = field(default_factory=Reserve)
    losses: Losses | None = None
    network: Network | None = None
    stores: tuple[Store, ...] = ()
    markets: tuple[Market, ...] = ()
    fuels: tuple[Fuel, ...] = ()
    co2_price_per_t: Varying = 0.0
    availability: tuple[Availability, ...] = ()
    reserves: tuple[ReserveProduct, ...] = ()
    penalties: Penalties = field(default_factory=Penalties)
    disturbances: Disturbances = field(default_factory=Disturbances)
    currency: str = "$"
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        freeze_series(self, "load_mw", "load_forecast_mw")
        freeze_series(self, "co2_price_per_t", may_be_number=True)
        for name in ("units", "renewables", "notes", *_PLANT_PARTS):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        if self.load_mw.ndim != 1 or not len(self.load_mw):
            raise InputError("load_mw: give a list of numbers with at least one step")
        if faults := [
            *_fleet_faults(self),
            *_series_faults(self),
            *event_faults(self.disturbances.events, self.units, self.stores, self.network),
            *_network_faults(self),
        ]:
            raise InputError("\n".join(faults))
        if faults := list(_reference_faults(self)):  # these read the series, which must be sound first
            raise InputError("\n".join(faults))

    def __repr__(self) -> str:
        parts = {name: getattr(self, name) for name in ("units", "renewables", "stores", "markets")}
        parts |= {"buses": self.network.buses, "lines": self.network.lines} if self.network else {}
        counts = ", ".join(f"{name} {len(some):,}" for name, some in parts.items() if some)
        since = f" from {self.start:%Y-%m-%d %H:%M}" if self.start else ""
        return (
            f"<Case {self.name!r}: {counts}; {self.steps:,} steps of {self.step_minutes:g} min{since}, "
            f"peak load {self.load_mw.max():,.1f} MW>"
        )

    def replace(self, **changes: Any) -> "Case":
        """A copy with some fields changed."""
        return replace(self, **changes)

    @property
    def steps(self) -> int:
        """The number of steps."""
        return len(self.load_mw)

    @property
    def step_h(self) -> float:
        """The length of a step."""
        return self.step_minutes / 60

    def time_of(self, step: int) -> datetime | None:
        """When a step begins, on the local clock."""
        if self.start is None:
            return None
        elapsed = timedelta(minutes=step * self.step_minutes)
        if self.start.tzinfo is None:
            return self.start + elapsed
        return (self.start.astimezone(UTC) + elapsed).astimezone(self.start.tzinfo)

    @cached_property
    def day_starts(self) -> Ints:
        """The first step of each local calendar day; without a start time, of each 24 hours."""
        return self.day_starts_before(self.steps)

    def day_starts_before(self, end_step: int) -> Ints:
        """The same for the steps before `end_step`, which may lie beyond the case's own."""
        start = self.start or UNDATED_START
        firsts, day = [0], start.date()
        while True:
            day += timedelta(days=1)
            midnight = datetime.combine(day, time(), start.tzinfo)
            elapsed = midnight.astimezone(UTC) - start.astimezone(UTC) if start.tzinfo else midnight - start
            first = ceil(elapsed.total_seconds() / 60 / self.step_minutes - 1e-9)
            if first >= end_step:
                return read_only(np.unique(firsts))
            firsts.append(first)

    @cached_property
    def penalty_rates(self) -> PenaltyRates:
        """The penalties in force: those given, and the defaults for the rest."""
        scale, given = _penalty_scale(self), self.penalties
        unserved, surplus, reserve = (
            default * scale if value is None else value
            for value, default in (
                (given.unserved_per_mwh, DEFAULT_UNSERVED_PER_MWH),
                (given.surplus_per_mwh, DEFAULT_UNSERVED_PER_MWH),
                (given.reserve_per_mwh, DEFAULT_RESERVE_PER_MWH),
            )
        )
        storage = given.storage_per_mwh
        if storage is None:  # dearer than any unit, but no reason to shed load
            storage = min(DEFAULT_STORAGE_PER_MWH * scale, unserved / 2)
        are_defaults = replace(given, storage_per_mwh=None) == Penalties()
        return PenaltyRates(unserved, surplus, reserve, are_defaults, storage)

    @cached_property
    def plant_names(self) -> tuple[str, ...]:
        """What takes orders: the units, then the stores, then the markets. Events count in this order."""
        return tuple(plant.name for plant in self.units + self.stores + self.markets)

    @cached_property
    def features(self) -> frozenset[str]:
        """What it holds beyond thermal units and renewables, such as `stores` or `fuel limits`."""
        prices = self.co2_price_per_t, *(fuel.price for fuel in self.fuels)
        present = {
            features.STORES: self.stores,
            features.MARKETS: self.markets,
            features.FUEL_PRICES: any(isinstance(price, np.ndarray) and np.ptp(price) for price in prices),
            features.FUEL_LIMITS: any(fuel.is_limited for fuel in self.fuels),
            features.AVAILABILITY: self.availability,
            features.ZONES: any(unit.prohibited_mw for unit in self.units),
            features.RESERVE_PRODUCTS: self.reserves,
            features.NETWORK: self.network,
        }
        return frozenset(feature for feature, is_present in present.items() if is_present)

    @cached_property
    def has_fuel_accounts(self) -> bool:
        """Whether it lists fuels or puts a price on CO2."""
        return bool(self.fuels or np.any(self.co2_price_per_t))

    @cached_property
    def fuel_terms(self) -> FuelTerms:
        """For each unit: its listed `fuel`, and the `quantity`, `mmbtu` and `co2_t` in one `fuel_unit`."""
        return fuel_terms(self.units, self.fuels)

    @cached_property
    def fuel_penalties(self) -> Floats:
        """For each fuel, the penalty in force for one unit beyond its limit or stock."""
        unserved_per_mwh = self.penalty_rates.unserved_per_mwh
        return frozen_floats([overrun_rate(fuel, self.units, unserved_per_mwh) for fuel in self.fuels])

    @cached_property
    def product_terms(self) -> ProductTerms:
        """For the reserve products: who `provides` each, what it `counts` towards, and its penalty."""
        return product_terms(self.reserves, _provider_labels(self), self.penalty_rates.reserve_per_mwh)


def is_beyond_version_1(case: Case) -> bool:
    """Whether it holds anything that format version 1 cannot: that has only thermal units and renewables."""
    return bool(
        case.features
        or case.network
        or case.has_fuel_accounts
        or isinstance(case.co2_price_per_t, np.ndarray)
        or case.penalties.storage_per_mwh is not None
        or any(plant.bus for plant in case.units + case.renewables)
        or any((each.initial_stay_h, each.initial_start_h) != (None, None) for each in case.units)
    )


def changed_plant_series(case: Case, change: Callable[[Floats], Floats]) -> dict[str, Any]:
    """For `Case.replace`: the stores, markets, fuels, CO2 price and so on, with each series changed."""

    def changed(value: Any) -> Any:
        return change(value) if isinstance(value, np.ndarray) else value

    def with_series(part: Any) -> Any:
        return replace(part, **{name: changed(value) for name, value in vars(part).items()})

    parts = {name: tuple(map(with_series, getattr(case, name))) for name in _PLANT_PARTS}
    return {"co2_price_per_t": changed(case.co2_price_per_t), **parts}


def _penalty_scale(case: Case) -> float:
    """The power of ten that keeps the reserve penalty at least four times the dearest MWh."""
    prices = [price for market in case.markets for price in (market.price, market.selling_price)]
    traded = max((float(np.abs(price).max()) for price in prices), default=0.0)
    dearest_per_mwh = max(traded, dearest_made_per_mwh(case.units, case.fuels, case.co2_price_per_t))
    dearest_per_mwh += max((store.vom_per_mwh for store in case.stores), default=0.0)
    return float(10 ** ceil(log10(max(1.0, 4 * dearest_per_mwh / DEFAULT_RESERVE_PER_MWH))))


def _provider_labels(case: Case) -> list[set[str]]:
    """For each unit, store and renewable, the words by which a reserve product may name it."""
    zones = {bus.name: bus.zone for bus in case.network.buses} if case.network else {}
    described = (
        *((unit.name, "units", unit.fuel, unit.bus) for unit in case.units),
        *((store.name, "stores", store.kind, store.bus) for store in case.stores),
        *((plant.name, "renewables", plant.kind, plant.bus) for plant in case.renewables),
    )
    return [{*words, zones.get(words[-1], "")} - {""} for words in described]


def _fleet_faults(case: Case) -> list[str]:
    names = Counter([*case.plant_names, *(plant.name for plant in case.renewables)])
    faults = [f"the name {name!r} is used {n} times; give each its own" for name, n in names.items() if n > 1]
    faults += [
        f"{name!r} cannot be a name; rename the plant" for name in ("", *RESERVED_NAMES) if name in names
    ]
    for what, listed in (
        ("fuel", [fuel.name for fuel in case.fuels]),
        ("reserve product", [product.name for product in case.reserves]),
        ("availability of", [each.unit for each in case.availability]),
    ):
        faults += [
            f"{what} {name!r} is given {n} times; keep one" for name, n in Counter(listed).items() if n > 1
        ]
    if not case.units:
        faults.append("the case has no units; add at least one")
    if not 1 <= case.step_minutes <= 1440:
        faults.append(f"the step is {case.step_minutes:g} minutes; give one from 1 minute to 24 hours")
    if isinstance(case.losses, BCoefficients) and len(case.losses.b0) != len(case.units):
        faults.append(f"losses: give B coefficients for {len(case.units)} units, not {len(case.losses.b0)}")
    return faults


def _series_faults(case: Case) -> list[str]:
    named: dict[str, Varying | None] = {"load_mw": case.load_mw, "load_forecast_mw": case.load_forecast_mw}
    named["reserve series"] = case.reserve.series_mw
    named["losses series"] = case.losses.series_mw if isinstance(case.losses, SeriesLosses) else None
    for plant in case.renewables:
        for part in ("max_mw", "min_mw", "forecast_mw"):
            named[f"renewable {plant.name!r}, {part}"] = getattr(plant, part)
    named["co2_price_per_t"] = case.co2_price_per_t
    named |= {f"store {store.name!r}, inflow_mw": store.inflow_mw for store in case.stores}
    named |= {f"fuel {fuel.name!r}, price": fuel.price for fuel in case.fuels}
    named |= {f"availability of {each.unit!r}": each.max_mw for each in case.availability}
    named |= {f"reserve product {each.name!r}, series_mw": each.series_mw for each in case.reserves}
    faults = [fault for label, series in named.items() for fault in series_faults(label, series, case.steps)]
    faults += [fault for market in case.markets for fault in market_faults(market, case.steps)]
    for plant in () if faults else case.renewables:
        if plant.min_mw is not None and len(bad := np.flatnonzero(plant.min_mw > plant.max_mw)):
            faults.append(f"renewable {plant.name!r}, step {bad[0]}: min_mw is above max_mw; lower it")
    return faults


def _reference_faults(case: Case) -> Iterator[str]:
    """What is wrong where one part of the case names another."""
    units = {unit.name: unit for unit in case.units}
    for each in case.availability:
        if (unit := units.get(each.unit)) is None:
            yield f"availability: there is no unit {each.unit!r}; use a name such as {next(iter(units))!r}"
            continue
        floor_mw = max(configuration.p_min_mw for configuration in unit.configurations)
        is_between = (each.max_mw > 0) & (each.max_mw >= unit.p_min_mw) & (each.max_mw < floor_mw)
        if len(bad := np.flatnonzero(is_between)):
            yield (
                f"availability of {unit.name!r}, step {bad[0]}: {each.max_mw[bad[0]]:g} MW rules out "
                f"only some configurations, which is not modelled; give at least {floor_mw:g}, or 0"
            )
    yield from (faults := list(fuel_faults(case.units, case.fuels, bool(np.any(case.co2_price_per_t)))))
    if case.reserves and not faults:
        yield from product_faults(case.reserves, _provider_labels(case), case.penalty_rates.reserve_per_mwh)


def _network_faults(case: Case) -> list[str]:
    if (network := case.network) is None:
        return []
    if isinstance(case.losses, BCoefficients) or (case.losses is not None and network.losses):
        return ["losses: the network stands in for this loss model; leave out one of the two"]
    plants = case.units + case.stores + case.markets + case.renewables
    return network.faults_with(case.load_mw, {plant.name: plant.bus for plant in plants})
