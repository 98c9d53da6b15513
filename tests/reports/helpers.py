"""Small cases, scripted policies and other things that the tests of reports share."""

from datetime import datetime

import numpy as np
import pytest

import dispatchlab as dl
from dispatchlab.cli import main


class Scripted:
    """Orders the outputs in a steps-by-units table; None is off."""

    def __init__(self, rows):
        self.rows = rows

    def decide(self, obs):
        row = self.rows[obs.step]
        return dl.Decision([mw is not None for mw in row], [mw or 0 for mw in row])


class Erratic:
    """Orders anything at all."""

    def __init__(self, case, seed):
        self.case, self.random = case, np.random.default_rng(seed)
        self.on = self.random.random(len(case.units)) < 0.7

    def decide(self, obs):
        random, units = self.random, self.case.units
        self.on ^= random.random(len(units)) < 0.25
        return dl.Decision(
            self.on,
            random.uniform(-0.2, 1.2, len(units)).clip(min=0) * [each.p_max_mw for each in units],
            configuration=[int(random.integers(len(each.configurations))) for each in units],
            renewable_mw=random.choice([None, 0.0, 15.0]),
        )


def scripted(units, load_mw, rows, **fields):
    return dl.simulate(dl.Case(units=units, load_mw=load_mw, **fields), Scripted(rows))


AWKWARD_NAMES = (
    "<script>alert(1)</script>",
    "=1+1",
    "[red]",
    "</script><img src=x onerror=alert(2)>",
    "+SUM(A1)",
    "-2",
    "@cmd",
    "'=quoted",
    'a,"b";c',
    "%{x} $a$ &amp;",
    "<r><t>rich</t></r>",
    "Süd 東",
    "NA",
    "007",
    "off",
    "Total",
    "two\nlines",
    "\x1b[31mred",
    "_x0041_",
    "http://example.invalid/",
)


def eventful_case(names=("Coal", "Gas", "Peaker"), **changes):
    """Six hours with fuel, wind, losses, reserve and a trip."""

    def burning(name, p_max_mw, heat_rate, price, **fields):
        burnt = dl.Quadratic(10, heat_rate)
        only = dl.Configuration(p_min_mw=10, p_max_mw=p_max_mw, cost=burnt.scaled(price), fuel_use=burnt)
        return dl.Unit(name, (only,), fuel="gas", fuel_price_per_mmbtu=price, co2_t_per_mmbtu=0.05, **fields)

    case = dl.Case(
        name="works",
        units=[
            burning(names[0], 100, 10, 2, initial_h=5),
            burning(names[1], 80, 8, 4, initial_h=-5, start_cost=300, shutdown_cost=20),
            burning(names[2], 40, 12, 5, initial_h=-5, start_cost=50, ramp_up_mw_per_h=20),
        ],
        load_mw=[80, 120, 170, 190, 150, 90],
        start=datetime(2030, 3, 4, 6),
        renewables=[dl.Renewable("Wind", [10, 10, 5, 0, 20, 30])],
        losses=dl.ShareLosses(0.02),
        reserve=dl.Reserve(mw=10),
        disturbances=dl.Disturbances(events=[dl.Trip(names[1], at_h=3, duration_h=1)]),
        currency="EUR",
    )
    return case.replace(**changes)


def files_in(folder):
    """Everything in and below a folder, with the contents of its files."""
    return {
        path.relative_to(folder).as_posix(): path.is_file() and path.read_bytes()
        for path in folder.rglob("*")
    }


def command(capsys, *words):
    """Run a command in this process, and give its exit code, output and notes."""
    with pytest.raises(SystemExit) as ended:
        main([str(word) for word in words])
    printed = capsys.readouterr()
    return ended.value.code or 0, printed.out, printed.err
