import math
import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from lbbd_core._masters.portfolio.parameters import WHOLE_MODEL

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# Otherwise the state of the cache would decide which methods a test sees at work.
os.environ["LBBD_WAIT_FOR_KERNELS"] = "1"

# A shell's background job ignores Ctrl-C, and so would the programs that the tests interrupt.
if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_modifyitems(items):
    if not os.environ.get("LBBD_SLOW_TESTS"):
        for item in items:
            if item.get_closest_marker("slow"):
                item.add_marker(pytest.mark.skip(reason="set LBBD_SLOW_TESTS=1 to run it"))


@pytest.fixture(autouse=True)
def whole_model_never_starts(monkeypatch):
    """Otherwise the clock would decide whether a test sees the decomposition's work."""
    monkeypatch.setitem(vars(WHOLE_MODEL), "head_start_seconds", math.inf)


@pytest.fixture
def whole_model_starts_at_once(whole_model_never_starts, monkeypatch):
    monkeypatch.setitem(vars(WHOLE_MODEL), "head_start_seconds", 0.0)
    monkeypatch.setitem(vars(WHOLE_MODEL), "nonzeros_per_second", math.inf)


@pytest.fixture(scope="session")
def public_data():
    """The folder of public benchmark files. A test that asks for it skips without it."""
    folder = os.environ.get("LBBD_DATA")
    if not folder:
        pytest.skip("set LBBD_DATA to the folder of public benchmark files")
    return Path(folder).resolve()
