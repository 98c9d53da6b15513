"""What can go wrong in a run: scripted events, random failures and forecast errors."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from math import inf, isfinite

from sim.errors import InputError
from sim.model.network import Network
from sim.model.stores import Store
from sim.model.unit import Unit


@dataclass(frozen=True, kw_only=True)
class _Timed:
    """In force at every tick from `at_h` hours into the run, for `duration_h`."""

    at_h: float
    duration_h: float = inf

    def __post_init__(self) -> None:
        if not (isfinite(self.at_h) and self.at_h >= 0 and self.duration_h > 0):
            raise InputError(f"{self}: give at_h as zero or more and duration_h above zero")


@dataclass(frozen=True)
class Trip(_Timed):
    """A unit or store goes out without warning."""

    unit: str


@dataclass(frozen=True)
class Maintenance(_Timed):
    """A unit or store is out for a window that dispatchers know in advance."""

    unit: str


@dataclass(frozen=True)
class Derate(_Timed):
    """A unit's maximum output falls, at once and without warning."""

    unit: str
    _: KW_ONLY
    p_max_mw: float


@dataclass(frozen=True, kw_only=True)
class LoadStep(_Timed):
    """Load changes by `change_mw` without warning."""

    change_mw: float


@dataclass(frozen=True)
class FuelPriceShock(_Timed):
    """A fuel's price is multiplied by `factor`; for units with no heat rate, their whole running cost."""

    fuel: str
    _: KW_ONLY
    factor: float


@dataclass(frozen=True)
class LineTrip(_Timed):
    """A line goes out without warning."""

    line: str


@dataclass(frozen=True)
class LineMaintenance(_Timed):
    """A line is out for a window that dispatchers know in advance."""

    line: str


Event = Trip | Maintenance | Derate | LoadStep | FuelPriceShock | LineTrip | LineMaintenance


@dataclass(frozen=True)
class ForecastError:
    """A relative error whose standard deviation grows with lead time towards `spread`.

    At a lead of k hours it is `spread * sqrt(1 - exp(-2 k / correlation_h))`. Far ahead, the errors of
    steps k hours apart have the correlation `exp(-k / correlation_h)`.
    """

    spread: float
    correlation_h: float = 6.0

    def __post_init__(self) -> None:
        if not (0 <= self.spread <= 1 and 0 < self.correlation_h < inf):
            raise InputError(f"{self}: give spread as a share from 0 to 1 and correlation_h above zero")


@dataclass(frozen=True, kw_only=True)
class Disturbances:
    """Everything that makes a run differ from its plan. The default is a perfect world.

    `outages` and `failed_starts` use each unit's own data, and the values here for units without any.
    None leaves a switch to the command: off in a single run, on in a stress study. A failed start
    leaves the unit out for `failed_start_repair_h`. `recorded_forecasts` uses the forecast series that
    the case holds; the present miss is then expected to fade over `recorded_miss_fade_h` (0: at once).
    """

    events: tuple[Event, ...] = ()
    outages: bool | None = None
    mttf_h: float = 1000.0
    mttr_h: float = 50.0
    failed_starts: bool | None = None
    start_failure_probability: float = 0.0
    failed_start_repair_h: float = 1.0
    load_error: ForecastError | None = None
    renewable_error: ForecastError | None = None
    recorded_forecasts: bool | None = None
    recorded_miss_fade_h: float = 3.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "events", tuple(self.events))
        for event in self.events:
            if not isinstance(event, Event):
                raise InputError(
                    f"events holds {event!r}; give a Trip, Maintenance, Derate, LoadStep, FuelPriceShock, "
                    "LineTrip or LineMaintenance"
                )
        for field in ("load_error", "renewable_error"):
            if not isinstance(error := getattr(self, field), ForecastError | None):
                raise InputError(f"{field} is {error!r}; give it as, for instance, ForecastError(0.03)")
        for field in ("mttf_h", "mttr_h", "failed_start_repair_h"):
            if not 0 < getattr(self, field) < inf:
                raise InputError(f"{field} is {getattr(self, field):g}; give hours above zero")
        if not 0 <= self.start_failure_probability <= 1:
            raise InputError(f"start_failure_probability is {self.start_failure_probability:g}; give 0 to 1")
        if not 0 <= self.recorded_miss_fade_h < inf:
            raise InputError(
                f"recorded_miss_fade_h is {self.recorded_miss_fade_h:g}; give zero or more hours"
            )


def event_faults(
    events: Sequence[Event], units: Sequence[Unit], stores: Sequence[Store], network: Network | None
) -> list[str]:
    """What is wrong with events, given the plant that they name."""
    by_name, store_names = {unit.name: unit for unit in units}, {store.name for store in stores}
    checked = (e for e in events if not (isinstance(e, Trip | Maintenance) and e.unit in store_names))
    faults = ((event, _event_fault(event, by_name, network)) for event in checked)
    return [f"event {event}: {fault}" for event, fault in faults if fault]


def _event_fault(event: Event, units: dict[str, Unit], network: Network | None) -> str:
    if isinstance(event, LineTrip | LineMaintenance):
        is_known = network is not None and event.line in network.line_positions
        return "" if is_known else f"there is no line {event.line!r}; use a name from the case's network"
    if isinstance(event, LoadStep):
        return "" if isfinite(event.change_mw) else "give change_mw as a finite number"
    if isinstance(event, FuelPriceShock):
        fuels = sorted({unit.fuel for unit in units.values() if unit.fuel})
        if event.fuel not in fuels:
            return f"no unit burns {event.fuel!r}; choose from {fuels}, or give the units a fuel"
        return "" if 0 <= event.factor < inf else "give factor as a finite number, zero or more"
    if event.unit not in units:
        return (
            f"there is no unit {event.unit!r}; use a name from the fleet, such as {next(iter(units), '')!r}"
        )
    if isinstance(event, Derate):
        floor_mw = max(configuration.p_min_mw for configuration in units[event.unit].configurations)
        if not event.p_max_mw >= floor_mw:
            return f"p_max_mw is below the unit's minimum output, {floor_mw:g} MW; raise it or use a trip"
    return ""
