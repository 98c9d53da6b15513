"""Plans a pglib-uc case with Egret's tight model on a copper plate: CASE GAP FOLDER.

Egret does not pass a gap on to HiGHS, so the solver is called here. The model goes to it as an LP file,
which is quicker than either of Pyomo's interfaces to HiGHS, and only the schedule is read back.
The proven bound goes to lower_bound.txt in the folder, since Pyomo logs to standard output.
"""

import sys
from pathlib import Path
from typing import Any

import highspy
from egret.models.unit_commitment import create_tight_unit_commitment_model
from egret.parsers.pglib_uc_parser import create_ModelData
from pyomo.environ import value
from pyomo.repn.plugins.lp_writer import LPWriter

from benchmarks.programs.schedule_files import write_schedule


def solve(model: Any, gap: float, lp_file: Path) -> float:
    """Set the model's variables, and return the proven lower bound."""
    with lp_file.open("w", newline="") as file:
        variables = LPWriter().write(model, file).symbol_map.bySymbol
    highs = highspy.Highs()
    for option, setting in {"output_flag": False, "threads": 1, "mip_rel_gap": gap}.items():
        highs.setOptionValue(option, setting)
    highs.readModel(str(lp_file))
    lp_file.unlink()
    highs.run()
    if (status := highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
        raise SystemExit(f"HiGHS ended with: {highs.modelStatusToString(status)}")
    for name, level in zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True):
        variables[name].set_value(level, skip_validation=True)
    return float(highs.getInfo().mip_dual_bound)


def by_plant(model: Any, quantity: Any, plants: Any) -> dict[str, list[float]]:
    """Egret's reader has put _T or _R after each name."""
    return {plant[:-2]: [value(quantity[plant, hour]) for hour in model.TimePeriods] for plant in plants}


def plan(case: str, gap: float, folder: Path) -> None:
    data = create_ModelData(case)
    model = create_tight_unit_commitment_model(data, network_constraints="copperplate_power_flow")
    bound = solve(model, gap, folder.with_suffix(".lp"))
    thermal_mw = by_plant(model, model.PowerGenerated, model.ThermalGenerators)
    renewable_mw = by_plant(model, model.NondispatchablePowerUsed, model.AllNondispatchableGenerators)
    write_schedule(folder, thermal_mw | renewable_mw, by_plant(model, model.UnitOn, model.ThermalGenerators))
    (folder / "lower_bound.txt").write_text(repr(bound))


if __name__ == "__main__":
    plan(sys.argv[1], float(sys.argv[2]), Path(sys.argv[3]))
