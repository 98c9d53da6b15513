"""`profile`, `new`, and the flags that go with a CASE."""

import json
import subprocess
import sys

import pytest

from dispatchlab.cli import main


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    rows = (f"15.01.2024 {k // 2:02}:{k % 2 * 30:02};{400 + k % 5}000,5" for k in range(48))
    (tmp_path / "meter.csv").write_text("\n".join(["Zeit;Last (kWh)", *rows]))

    def running(line):
        with pytest.raises(SystemExit) as stopped:
            main(line.split())
        return stopped.value.code, *capsys.readouterr()

    return running


def test_profile_and_run_tell_the_same_assumptions(command):
    code, out, _ = command("profile meter.csv --json")
    facts = json.loads(out)
    assert (code, facts["steps"], facts["step_minutes"], facts["start"]) == (0, 48, 30, "2024-01-15T00:00:00")
    assert facts["peak_mw"] == pytest.approx(808.001)
    assert facts["energy_mwh"] == pytest.approx(sum(400.0005 + k % 5 for k in range(48)))
    code, out, told = command("run ten-unit --load meter.csv -d priority-list --json --repeat 2 --step 1h")
    assert (code, json.loads(out)["steps"]) == (0, 48)
    assert json.loads(out)["demand_mwh"] == pytest.approx(2 * facts["energy_mwh"])
    shown = command("profile meter.csv")[1]
    assert len(facts["notes"]) > 3
    assert all(note in told and note in shown for note in facts["notes"])


@pytest.mark.parametrize("name", ["plant", "plant.xlsx"])
def test_a_new_case_runs_as_it_is(command, name):
    assert command(f"new {name}")[0] == 0
    code, out, told = command(f"run {name} -d priority-list --json")
    assert (code, json.loads(out)["unserved_mwh"], told) == (0, 0, "")
    assert command(f"new {name} --from ten-unit")[0] == 2


@pytest.mark.parametrize(
    "line",
    [
        "profile nowhere.csv --json",
        "profile . --json",
        "profile meter.csv --column x --json",
        "run meter.csv --json",
        "run . --json",
        "run ten-unit --step fast --json",
        "new meter.csv/plant",
        "new plant.csv",
    ],
)
def test_bad_input_is_exit_code_2_and_a_message(command, line):
    code, out, told = command(line)
    assert (code, out) == (2, "")
    assert told.startswith("Error: ")
    assert "; " in told


def test_built_in_and_pglib_cases_need_no_table_library(pglib_file):
    script = (
        f"import sys, dispatchlab as dl; dl.load('ten-unit', step='5min'); dl.load({str(pglib_file())!r})"
    )
    script += "; print(*{'pandas', 'pydantic', 'pyarrow'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""
