import sys

import pytest

from benchmarks import __main__ as command
from benchmarks import bench as timing
from benchmarks.bench import Bench
from benchmarks.processes import MeasurementError, Run, python, run_process
from benchmarks.rows import at_most

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the benchmark needs Linux or macOS")


@pytest.fixture
def bench(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    return Bench(tmp_path, tmp_path)


def test_a_process_gets_one_thread_and_the_benchmarks_cache(bench):
    code = "import os; print(os.environ['OMP_NUM_THREADS'], os.environ['NUMBA_CACHE_DIR'])"
    assert bench.once(python("-c", code)).stdout == f"1 {bench.compiled_code}\n"


def test_a_process_is_stopped_at_the_cap(bench):
    endless = python("-c", "import signal; signal.pause()")
    assert run_process(endless, cap_s=0.1).time == "more than 0.1 s"
    with pytest.raises(MeasurementError, match="was stopped"):
        bench.run(endless, cap_s=0.1)


def test_a_failed_process_is_no_measurement(bench):
    with pytest.raises(MeasurementError, match="exited with 1: no solver"):
        bench.run(python("-c", "raise SystemExit('no ' + 'solver')"))


def test_the_median_leaves_out_a_run_that_compiled(bench, monkeypatch):
    seconds = [30.0, 1.0, 1.9, 1.2, 9.0, 1.1]

    def pretend(*_):
        if not bench.compiled_code.exists():
            bench.compiled_code.mkdir()
            (bench.compiled_code / "loop.nbc").touch()
        return Run(seconds.pop(0), 0)

    monkeypatch.setattr(timing, "run_process", pretend)
    assert bench.median(["any"]).seconds == 1.2
    assert not seconds


def test_rows_are_saved_as_they_come_and_a_failed_part_stops_no_other(tmp_path, monkeypatch, capsys):
    out = tmp_path / "table.md"
    out.write_text("An earlier table\n")

    def broken(_):
        yield at_most("before", "", "", 1, 2)
        raise MeasurementError(f"saved so far: {'| before |' in out.read_text()}")

    monkeypatch.setattr("benchmarks.commands.start_up", broken)
    monkeypatch.setattr("benchmarks.commands.reading", lambda _: [at_most("after", "", "", 1, 2)])
    assert command.main(["--only", "start-up,reading", "--out", str(out)]) == 1
    printed = capsys.readouterr().out
    assert out.read_text() == "An earlier table\n" + printed
    assert "saved so far: True" in printed
    assert "2 of 3 met" in printed


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--only", "weak"], "no part 'weak'"),
        (["--only", "week"], "lacks data/pglib-uc"),
        (["--only", "reading", "--cases", "texas"], "no case 'texas'"),
        (["--only", "reading", "--cap", "0"], "above zero"),
        (["--only", "reading", "--out", "."], "cannot be written"),
    ],
)
def test_bad_flags_are_refused_before_anything_runs(words, message, tmp_path, capsys):
    with pytest.raises(SystemExit, match="2"):
        command.main(["--data", str(tmp_path), "--out", str(tmp_path / "table.md"), *words])
    assert message in capsys.readouterr().err


def test_cases_are_chosen_by_family_or_name(shared):
    assert command.chosen_cases(shared, ["ferc", "2020-07-06", "ferc/2015-01-01_lw"]) == (
        "ferc/2015-01-01_lw",
        "ferc/2015-07-01_hw",
        "rts_gmlc/2020-07-06",
    )
