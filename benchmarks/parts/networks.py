"""Plans on networks: beside Egret, PyPSA, our own MILP, and the same system on one bus."""

import json
from collections.abc import Iterator
from dataclasses import replace
from math import isclose
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import dispatchlab as dl
from benchmarks.cases import first_hours, rts_gmlc, rts_gmlc_folder, saved
from benchmarks.data import unpackaged
from benchmarks.harness.auditing import SHORTFALLS, gap_faults
from benchmarks.harness.bench import USUAL_CAP_S, Bench
from benchmarks.harness.processes import Run, dispatchlab, program, python, run_process
from benchmarks.harness.rows import Row, at_most, faster, guarded, unjudged
from benchmarks.parts.planning import GAP

_DAYS = "2020-01-27", "2020-04-03", "2020-07-06", "2020-10-27"
_BESIDE_MILP = "case1354pegase", "case1888rte", "case2848rte", "case3375wp"
_MOST_MB = 8000


def beside_egret(bench: Bench) -> Iterator[Row]:
    """48 h of RTS-GMLC with its lines, its link and its battery, and the one spinning reserve of pglib-uc."""
    pairs, faults = [], []
    for day in bench.sample(_DAYS):
        ours, units, parts = _one_problem(bench, day)
        run = bench.median(dispatchlab("run", ours, "--gap", GAP, "--json"))
        own_faults = gap_faults(run.answer, GAP) + _shortfalls(run.answer)
        row = unjudged(f"RTS-GMLC on its network from {day}", f"{run.time}, {run.answer['objective']:,.0f}")
        if "egret" in bench.peers:
            pairs.append((run, peer := bench.once(program("egret_network", units, parts, GAP), bench.cap_s)))
            row = replace(row, beside=f"Egret: {peer.time}")
            if not peer.is_capped:
                found = json.loads(peer.stdout.splitlines()[-1])
                row = row.noting(f"Egret's objective is {found['objective']:,.0f}")
                bound, objective = (
                    f(each[key] for each in (found, run.answer))
                    for f, key in ((max, "lower_bound"), (min, "objective"))
                )
                own_faults += ["the two do not solve one problem"] * (bound > objective * (1 + 1e-6))
        faults += own_faults
        yield row.unless(own_faults)
    if pairs:
        yield _mean_row("RTS-GMLC on its network", "Egret", pairs, 10).unless(faults)


def secure_plans(bench: Bench) -> Iterator[Row]:
    """UnitCommitment.jl's cases, 36 h with every listed outage."""
    pairs, faults = [], []
    for name in ["case14"] if bench.quick else bench.sample(_BESIDE_MILP):
        run, own_faults = _secure_plan(bench, name)
        peer = bench.warm(
            dispatchlab("run", _uc_case(name), "-d", "milp", "--gap", GAP, "--json"), bench.cap_s
        )
        pairs.append((run, peer))
        faults += own_faults
        yield unjudged(f"{name}, N-1", run.time, f"`milp`: {peer.time}").unless(own_faults)
    yield _mean_row("N-1", "`milp`", pairs, 5).unless(faults)
    if not bench.sample_size:
        yield from guarded("The largest network", _largest(bench))


def _largest(bench: Bench) -> Iterator[Row]:
    small, large = ("case14", "case118") if bench.quick else ("case1888rte", "case6468rte")
    (base, _), (run, faults) = _secure_plan(bench, small), _secure_plan(bench, large)
    yield at_most(f"{large}, N-1", run.time, f"{small}: {base.time}", run.seconds / base.seconds, 10).unless(
        faults
    )
    yield at_most(f"{large}: memory", "", "", run.peak_mb, _MOST_MB, " MB", digits=0)


def scigrid(bench: Bench) -> Iterator[Row]:
    """Both sides read the folder through PyPSA, so both pay for importing it."""
    if "pypsa" not in bench.peers:
        yield unjudged("scigrid-de", "PyPSA is left out")
        return
    folder = unpackaged("pypsa/scigrid-de")
    run, peer = bench.run(dispatchlab("run", folder, "--json")), bench.run(program("pypsa_network", folder))
    ours, theirs = run.answer["objective"], float(peer.stdout.splitlines()[-1])
    row = faster("scigrid-de", run.time, f"PyPSA: {peer.time}", peer.seconds / run.seconds, 2, False)
    yield row.unless([] if isclose(ours, theirs, rel_tol=1e-7) else [f"{ours:,.2f}, not {theirs:,.2f}"])


def five_minute_week(bench: Bench) -> Iterator[Row]:
    """Planned on the day-ahead series, and run against the wind's real-time ones."""
    days, step = (1, "60min") if bench.quick else (7, "5min")
    case = rts_gmlc_folder(bench), "--full", "--start", "2020-07-06", "--days", days, "--step", step
    command = dispatchlab("run", *case, "--recorded-forecasts", "--no-report", "--json")
    folder = bench.folder("week")
    one_bus = bench.run([*command, "--no-network", "--out", str(bench.folder("one-bus"))])
    run = bench.run([*command, "--out", str(folder)], max(USUAL_CAP_S, 10 * one_bus.seconds))
    audit = run_process(
        dispatchlab("audit", *case, folder, "--json"), USUAL_CAP_S, bench.environment(), good_exits=(0, 1)
    )
    row = at_most(
        "RTS-GMLC week at 5 minutes", run.time, f"one bus: {one_bus.time}", run.seconds / one_bus.seconds, 5
    )
    yield row.noting(*_shortfalls(run.answer)).unless(["the audit finds a breach"] * (not audit.answer["ok"]))


def _mean_row(work: str, peer: str, pairs: list[tuple[Run, Run]], times_faster: float) -> Row:
    ours_s, peer_s = (geometric_mean(run.seconds for run in side) for side in zip(*pairs, strict=True))
    is_capped = any(run.is_capped for _, run in pairs)
    beside = f"{peer}: {'more than ' * is_capped}{peer_s:,.1f} s"
    work = f"{work}: geometric mean of {len(pairs)}"
    return faster(work, f"{ours_s:,.2f} s", beside, peer_s / ours_s, times_faster, is_capped)


def _shortfalls(summary: dict[str, Any]) -> list[str]:
    words = SHORTFALLS | {"overload_mwh": "of overload"}
    return [f"{summary[key]:,g} MWh {words[key]}" for key in words if summary[key]]


def _uc_case(name: str) -> Path:
    return unpackaged(f"uc-networks/{name}.json.gz")


def _secure_plan(bench: Bench, name: str) -> tuple[Run, list[str]]:
    """Our run, and what an audit that uses nothing from the product finds wrong with it."""
    case, folder = _uc_case(name), bench.folder("ours")
    run = bench.run(dispatchlab("run", case, "--gap", GAP, "--out", folder, "--no-report", "--json"))
    found = run_process(
        python("-m", "benchmarks.tools.audit_network", case, folder), USUAL_CAP_S, good_exits=(0, 1)
    ).answer
    faults = gap_faults(run.answer, GAP) + found["first_breaches"][:1]
    faults += ["reserve is missing"] * bool(found["reserve_shortfall_mwh"])
    if not isclose(found["objective"], run.answer["objective"], rel_tol=1e-5):
        faults.append(f"the audit's objective is {found['objective']:,.2f}")
    return run, faults


def _one_problem(bench: Bench, day: str) -> tuple[Path, Path, Path]:
    """As a case of ours; and for Egret, as a pglib-uc case and a file of its further elements."""
    hours, plain = 4 if bench.quick else 48, rts_gmlc(day, 2)
    full = dl.load(rts_gmlc_folder(bench), full=True, start=day, days=2)
    assert full.network is not None
    plain["renewable_generators"] = {
        plant.name: {
            "name": plant.name,
            "power_output_minimum": (0 * plant.max_mw if plant.min_mw is None else plant.min_mw).tolist(),
            "power_output_maximum": plant.max_mw.tolist(),
        }
        for plant in full.renewables
    }
    plain["demand"] = full.load_mw.tolist()
    units = saved(bench, first_hours(plain, hours), "units")
    case, (battery,) = dl.load(units), (each for each in full.stores if each.charge_limit_mw)
    buses = [
        bus if bus.load_mw is None else replace(bus, load_mw=bus.load_mw[:hours])
        for bus in full.network.buses
    ]
    network = replace(full.network, buses=tuple(buses))
    battery = replace(battery, initial_mwh=None, final_mwh=None)  # half full, which is what Egret ends at
    case = case.replace(
        units=[replace(unit, bus=unit.name.partition("_")[0]) for unit in case.units],
        renewables=[replace(plant, bus=plant.name.partition("_")[0]) for plant in case.renewables],
        stores=[battery],
        network=network,
    )
    dl.write_case(case, ours := bench.folder("case"))
    return ours, units, saved(bench, _egret_elements(network, battery), "parts")


def _egret_elements(network: dl.Network, battery: dl.Store) -> dict[str, Any]:
    elements: dict[str, Any] = {"bus": {bus.name: {} for bus in network.buses}, "branch": {}, "dc_branch": {}}
    elements["load"] = {
        bus.name: {
            "bus": bus.name,
            "in_service": True,
            "p_load": {"data_type": "time_series", "values": bus.load_mw.tolist()},
        }
        for bus in network.buses
        if bus.load_mw is not None
    }
    for line in network.lines:
        entry = {"from_bus": line.from_bus, "to_bus": line.to_bus, "in_service": True, "branch_type": "line"}
        entry |= {"reactance": line.reactance_pu, "resistance": 0.0, "charging_susceptance": 0.0}
        entry |= dict.fromkeys(("rating_long_term", "rating_short_term", "rating_emergency"), line.limit_mw)
        elements["dc_branch" if line.kind == "dc" else "branch"][line.name] = entry
    ramps = [f"ramp_{way}_{side}_60min" for way in ("up", "down") for side in ("input", "output")]
    store = {
        "bus": battery.bus,
        "in_service": True,
        "max_discharge_rate": battery.p_max_mw,
        "max_charge_rate": battery.charge_limit_mw,
        "energy_capacity": battery.energy_max_mwh,
        "initial_state_of_charge": 0.5,
        "charge_efficiency": battery.charge_efficiency,
        "discharge_efficienty": battery.discharge_efficiency,  # as Egret spells it
    }
    return elements | {"storage": {battery.name: store | dict.fromkeys(ramps, 2 * battery.p_max_mw)}}
