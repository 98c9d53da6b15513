"""Writes a peer's schedule as the two tables that the audit reads."""

import csv
from collections.abc import Iterable, Mapping
from pathlib import Path


def write_schedule(
    folder: Path, output_mw: Mapping[str, Iterable[float]], commitment: Mapping[str, Iterable[float]]
) -> None:
    """A solver's binaries are whole only to its tolerance, so they are rounded."""
    status = {name: ["on" if on > 0.5 else "off" for on in series] for name, series in commitment.items()}
    folder.mkdir(parents=True, exist_ok=True)
    _write_table(folder / "output_mw.csv", output_mw)
    _write_table(folder / "status.csv", status)


def _write_table(path: Path, columns: Mapping[str, Iterable[object]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["step", *columns])
        writer.writerows([step, *row] for step, row in enumerate(zip(*columns.values(), strict=True)))
