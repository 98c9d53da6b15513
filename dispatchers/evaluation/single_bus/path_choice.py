"""Chooses the paths of the units that have configurations or a non-convex curve, against the other units."""

from math import inf

import numpy as np

from dispatchers.evaluation.single_bus.paths import ConfigurationGraph
from dispatchers.evaluation.single_bus.schedule import HeldPath
from dispatchers.evaluation.single_bus.supply_curves import (
    SupplyCurves,
    cost_of_change,
    fill_option_costs,
    set_ranges,
)
from dispatchers.evaluation.single_bus.system import SingleBus
from dispatchers.problem.resources.thermal.curves import segment_table
from dispatchers.problem.resources.thermal.runs import cheapest_schedule, switching_cost
from dispatchers.problem.resources.thermal.tables import UnitTables
from sim.arrays import Bools, Floats

Graphs = dict[int, ConfigurationGraph]  # by the unit's position
_AVOIDED = 1e7  # the cost of a step in a configuration that is too small


def with_graphs(bus: SingleBus, thermal: UnitTables) -> tuple[SingleBus, Graphs]:
    """The bus gains the convex curve of each configuration."""
    graphs: Graphs = {}
    for index in np.flatnonzero(~thermal.units["is_convex"]).tolist():
        modes = thermal.modes_of(index)[0].copy()
        added = segment_table(modes, thermal.convex_curves_of(index))
        for name in ("first_segment", "end_segment"):
            modes[name] += len(bus.segments)
        bus = bus._replace(segments=np.append(bus.segments, added))
        graphs[index] = ConfigurationGraph(thermal.units[index], modes)
    return bus, graphs


def choose_paths(
    bus: SingleBus, curves: SupplyCurves, graphs: Graphs, on: Bools, paths: dict[int, HeldPath]
) -> bool:
    """Plan each unit afresh, in `curves`, `on` and `paths`. Returns whether all have a path."""
    for index, graph in graphs.items():
        cost, least = _option_costs(bus, curves, index, graph), 0.0 if index in paths else inf
        now = _switching_cost(bus, index, on[index]) + (
            paths[index].transition_cost if index in paths else 0.0
        )
        masks = bus.must_on[index], bus.must_off[index]
        _, best_row = cheapest_schedule(bus.units, bus.tiers, bus.step_h, index, *masks, cost.min(axis=0))
        for row in (on[index].copy(), best_row):
            if (path := graph.cheapest(cost, row, bus.must_off[index])) is not None:
                change = cost_of_change(bus, curves, index, path.ranges) + path.transition_cost - now
                change += _switching_cost(bus, index, path.configuration >= 0)
                if change < least:
                    least, paths[index] = change, path
        if index not in paths:
            return False
        on[index] = paths[index].configuration >= 0
        set_ranges(bus, curves, index, paths[index].ranges)
    return True


def grown_path(
    bus: SingleBus,
    curves: SupplyCurves,
    index: int,
    graph: ConfigurationGraph,
    path: HeldPath,
    is_missed: Bools,
) -> HeldPath | None:
    """The cheapest other path that is nowhere smaller, and larger in the missed steps wherever it can be."""
    cost, size_mw = _option_costs(bus, curves, index, graph), path.ranges["size_mw"]
    sizes_mw, must_off = graph.modes["p_max_mw"][:, None], bus.must_off[index]
    cost += _AVOIDED * ((sizes_mw < size_mw) | (is_missed & (sizes_mw == size_mw)))
    must_on = path.ranges["on"] | (is_missed & ~must_off)
    value, row = cheapest_schedule(
        bus.units, bus.tiers, bus.step_h, index, must_on, must_off, cost.min(axis=0)
    )
    found = graph.cheapest(cost, row, must_off) if value < inf else None
    return found if found and (found.configuration != path.configuration).any() else None


def _option_costs(bus: SingleBus, curves: SupplyCurves, index: int, graph: ConfigurationGraph) -> Floats:
    """Configurations by steps."""
    cost = np.empty((len(graph.modes), len(bus.needs)))
    fill_option_costs(bus, curves, index, graph.full_ranges, np.zeros(len(bus.needs), np.int64), cost)
    return cost


def _switching_cost(bus: SingleBus, index: int, on: Bools) -> float:
    return switching_cost(bus.units[index], bus.tiers[index], bus.step_h, on)
