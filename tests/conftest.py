import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared():
    """The folder that holds the benchmark data (`data/`) and the independent checkers (`tools/`)."""
    folder = os.environ.get("DISPATCHLAB_SHARED")
    if not folder:
        pytest.skip("set DISPATCHLAB_SHARED to the folder of benchmark data to run this test")
    return Path(folder).resolve()
