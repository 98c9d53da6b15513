"""A power-plant operations simulator: replay load, stress-test dispatch policies, report.

Every public name is listed here, and imported when it is first used so that the command line starts fast.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from dispatchlab.shadowing import refuse_hidden_packages

if TYPE_CHECKING:
    from dispatchers.registry import dispatcher as dispatcher
    from dispatchlab.auditing import audit as audit
    from dispatchlab.comparison import compare as compare
    from dispatchlab.comparison_result import Comparison as Comparison
    from dispatchlab.comparison_result import read_comparison as read_comparison
    from dispatchlab.learning import gym_env as gym_env
    from dispatchlab.simulation import economic_dispatch as economic_dispatch
    from dispatchlab.simulation import simulate as simulate
    from dispatchlab.studies.contingencies import n_minus_1 as n_minus_1
    from dispatchlab.studies.days import each_day as each_day
    from dispatchlab.studies.results import Study as Study
    from dispatchlab.studies.results import Sweep as Sweep
    from dispatchlab.studies.results import read_study as read_study
    from dispatchlab.studies.stressing import stress as stress
    from reports.audit.rules import Breach as Breach
    from reports.audit.verdict import Audit as Audit
    from reports.reading import read_result as read_result
    from reports.result import Result as Result
    from scenarios.cases.writer import write_case as write_case
    from scenarios.loading import load as load
    from scenarios.profile import Profile as Profile
    from scenarios.profiles.reader import read_profile as read_profile
    from sim.case import Case as Case
    from sim.case import Penalties as Penalties
    from sim.case import Renewable as Renewable
    from sim.case import Reserve as Reserve
    from sim.curves import Piecewise as Piecewise
    from sim.curves import Quadratic as Quadratic
    from sim.decision import Decision as Decision
    from sim.decision import Policy as Policy
    from sim.disturbances import Derate as Derate
    from sim.disturbances import Disturbances as Disturbances
    from sim.disturbances import ForecastError as ForecastError
    from sim.disturbances import FuelPriceShock as FuelPriceShock
    from sim.disturbances import LoadStep as LoadStep
    from sim.disturbances import Maintenance as Maintenance
    from sim.disturbances import Trip as Trip
    from sim.errors import DispatcherError as DispatcherError
    from sim.errors import InputError as InputError
    from sim.errors import UnsupportedCase as UnsupportedCase
    from sim.losses import BCoefficients as BCoefficients
    from sim.losses import LoadFollowingLosses as LoadFollowingLosses
    from sim.losses import SeriesLosses as SeriesLosses
    from sim.losses import ShareLosses as ShareLosses
    from sim.observation import Observation as Observation
    from sim.unit import Configuration as Configuration
    from sim.unit import StartTier as StartTier
    from sim.unit import Unit as Unit

__version__ = "0.1.0"

_NAMES_BY_MODULE = {
    "dispatchers.registry": "dispatcher",
    "dispatchlab.auditing": "audit",
    "dispatchlab.comparison": "compare",
    "dispatchlab.comparison_result": "Comparison read_comparison",
    "dispatchlab.learning": "gym_env",
    "dispatchlab.simulation": "economic_dispatch simulate",
    "dispatchlab.studies.contingencies": "n_minus_1",
    "dispatchlab.studies.days": "each_day",
    "dispatchlab.studies.results": "Study Sweep read_study",
    "dispatchlab.studies.stressing": "stress",
    "reports.audit.rules": "Breach",
    "reports.audit.verdict": "Audit",
    "reports.reading": "read_result",
    "reports.result": "Result",
    "scenarios.cases.writer": "write_case",
    "scenarios.loading": "load",
    "scenarios.profile": "Profile",
    "scenarios.profiles.reader": "read_profile",
    "sim.case": "Case Penalties Renewable Reserve",
    "sim.curves": "Piecewise Quadratic",
    "sim.decision": "Decision Policy",
    "sim.disturbances": "Derate Disturbances ForecastError FuelPriceShock LoadStep Maintenance Trip",
    "sim.errors": "DispatcherError InputError UnsupportedCase",
    "sim.losses": "BCoefficients LoadFollowingLosses SeriesLosses ShareLosses",
    "sim.observation": "Observation",
    "sim.unit": "Configuration StartTier Unit",
}
_MODULE_OF = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names.split()}
__all__ = sorted(_MODULE_OF)

refuse_hidden_packages()


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'dispatchlab' has no attribute {name!r}")
    globals()[name] = found = getattr(import_module(_MODULE_OF[name]), name)
    return found


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
