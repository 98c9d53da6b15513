"""Spots fleet columns whose values are allowed, but look as if they were meant in another unit."""

from scenarios.cases.cells import FleetTable
from scenarios.cases.columns import MMBTU_PER_MWH
from scenarios.cases.costs import FUEL_COLUMNS
from scenarios.tables.grid import shown


def check_plausibility(table: FleetTable) -> None:
    _refuse_shares_as_per_cent(table)
    rows = [row.values for row in table.rows]
    minima = [(row["p_min_mw"], row.get("p_max_mw", 0)) for row in rows if row.get("p_min_mw")]
    if table.units.get("p_min_mw") == "" and minima and all(low < 1 and high > 20 for low, high in minima):
        _warn(table, "p_min_mw", "is read as MW; if it holds shares of capacity, add (pu) to its header")
    states = [row["initial_h"] for row in rows if "initial_h" in row]
    if table.units.get("initial_h") == "" and states and set(states) <= {1, -1}:
        _warn(table, "initial_h", "is read as hours on or off, so 1 means on for just one hour")
    rate = "heat_rate_mmbtu_per_mwh"
    if any(0 < row.get(rate, 0) < MMBTU_PER_MWH and not row.get("fuel_fixed_mmbtu_per_h") for row in rows):
        _warn(table, rate, "comes to an efficiency above 100%; check the unit in its header")
    if any(row.get("fuel_price") for row in rows) and not table.headers.keys() & set(FUEL_COLUMNS):
        _warn(table, "fuel_price", "is not used, since no column gives a heat rate or a fuel curve")


def _warn(table: FleetTable, name: str, text: str) -> None:
    table.notes.append(f"Warning: {table.source}, column {shown(table.headers[name])} {text}.")


def _refuse_shares_as_per_cent(table: FleetTable) -> None:
    """A spreadsheet shows 0.4 as 40%, and under a header in per cent that would be read as 0.4%."""
    for name in ("p_min_mw", "forced_outage_rate"):
        if not (table.is_workbook and table.units.get(name) in ("%", "pct", "percent")):
            continue
        shares = [
            row.values[name] / (row.values.get("p_max_mw") or 1 if name == "p_min_mw" else 1)
            for row in table.rows
            if name in row.values
        ]
        if 0 < max(shares, default=0) < 0.01:
            table.faults.append(
                f"{table.source}, column {shown(table.headers[name])}: every value is below 1, so the cells "
                "may hold shares shown as per cent; give shares, and write (pu) in place of (%) in the header"
            )
