"""Compiled code is kept between runs, and never outlives what it was built from."""

import subprocess
import sys

CALLEE = "from sim.compiled import compiled\nOFFSET = {}\n@compiled\ndef inner(x):\n    return x * {}\n"
CALLER = """
import logging
from callee import OFFSET, inner
from sim.compiled import announcing_compilation, compiled
@compiled
def outer(x):
    return inner(x) + OFFSET
logging.basicConfig(level="INFO")
with announcing_compilation():
    print(outer(10))
"""


def run(folder, offset, factor, prologue=""):
    (folder / "callee.py").write_text(CALLEE.format(offset, factor))
    (folder / "caller.py").write_text(CALLER)
    command = [sys.executable, "-B", "-c", f"{prologue}\nimport caller"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    return int(done.stdout), "Compiling" in done.stderr


def test_only_the_first_run_compiles_until_something_imported_changes(tmp_path):
    assert run(tmp_path, 1, 2) == (21, True)
    assert run(tmp_path, 1, 2) == (21, False)
    assert run(tmp_path, 1, 3) == (31, True)


def test_it_works_where_nothing_can_be_written(tmp_path):
    refusing = "import tempfile\ndef refuse(**_): raise PermissionError\ntempfile.TemporaryFile = refuse"
    assert run(tmp_path, 1, 2, refusing) == (21, True)
    assert not list(tmp_path.rglob("*.nbi"))
