import os

import pytest
from hypothesis import settings

from leakdesk.simulation.campaign import simulate_campaign
from leakdesk.simulation.world import Scenario
from tests.broker import broker  # noqa: F401
from tests.helpers import ROOT, use_private_folders

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the program does; it reaches pytest's workers
os.environ["WAKEPY_FAKE_SUCCESS"] = "yes"  # no test talks to the desktop
os.environ["PYTHON_KEYRING_BACKEND"] = "keyring.backends.null.Keyring"
# Matplotlib's list of fonts is slow to make, so it stays out of the folders that each test gets afresh.
os.environ.setdefault("MPLCONFIGDIR", str(ROOT / ".pytest_cache" / "matplotlib"))
settings.register_profile("quick", derandomize=True, deadline=None, database=None, max_examples=150)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def private_folders(tmp_path_factory, monkeypatch):
    """No test writes to the user's own folders."""
    use_private_folders(tmp_path_factory.mktemp("home"), monkeypatch)


@pytest.fixture(autouse=True)
def no_real_ports(monkeypatch):
    """No test says hello to a device that happens to be plugged in."""
    monkeypatch.setattr("serial.tools.list_ports.comports", list)


@pytest.fixture(autouse=True)
def no_earlier_secrets(monkeypatch):
    """A password from one test must not be blanked out of another's messages."""
    monkeypatch.setattr("leakdesk.model.secrets._known", set())


@pytest.fixture(scope="session")
def campaign():
    """Three large releases, on a site that the shipped histograms never saw."""
    scenario = Scenario(rate_kg_h=(300.0, 460.0), heights_m=(0.5,), pause_s=(700.0, 900.0))
    return simulate_campaign(scenario, seed=501, releases=3, lead_in_steps=180)
