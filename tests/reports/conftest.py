import pytest

import dispatchlab as dl
from tests.reports.helpers import eventful_case


@pytest.fixture(scope="session")
def eventful():
    return dl.simulate(eventful_case(), "priority-list")
