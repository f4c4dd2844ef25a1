import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import platformdirs
import pytest

from leakdesk.analysis.pipeline import Pipeline
from leakdesk.logbook.reader import Logbook
from leakdesk.model.reading import Status, reading_array
from leakdesk.simulation.emulator import Emulator
from leakdesk.simulation.endpoints import SocketEndpoint
from leakdesk.simulation.network import Network
from leakdesk.simulation.world import Scenario, World

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
T0 = 1_780_000_200_000  # a whole minute
MAC = "00-17-0D-00-00-38-06-5A"


def use_private_folders(home, monkeypatch):
    monkeypatch.setattr(platformdirs, "user_documents_path", lambda: home / "documents")
    monkeypatch.setattr(platformdirs, "user_cache_path", lambda *a, **k: home / "cache")
    monkeypatch.setattr(platformdirs, "user_config_path", lambda *a, **k: home / "config")
    monkeypatch.setattr(platformdirs, "user_state_path", lambda *a, **k: home / "state")
    monkeypatch.setattr(platformdirs, "user_log_path", lambda *a, **k: home / "log")
    monkeypatch.setattr(platformdirs, "user_data_path", lambda *a, **k: home / "data")
    monkeypatch.setenv("XDG_STATE_HOME", str(home / "state"))
    monkeypatch.setenv("XDG_DATA_HOME", str(home / "data"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(home / "cache"))
    monkeypatch.setenv("XDG_CONFIG_HOME", str(home / "config"))


def shared(name):
    if not (SHARED / name).exists():
        pytest.skip(f"../shared/{name} is not here")
    return SHARED / name


def vectors(file, key):
    """Test parameters from a vector file, or one that skips if it is absent."""
    path = SHARED / "protocols" / file
    if not path.exists():
        return [pytest.param(None, marks=pytest.mark.skip(reason=f"../shared/protocols/{file} is not here"))]
    return [pytest.param(item, id=item["id"]) for item in json.loads(path.read_text(encoding="utf-8"))[key]]


def feed_both_ways(make_feeder, data):
    """What a parser gives for the bytes, having checked that single bytes give the same."""
    whole = make_feeder()(data)
    feed = make_feeder()
    assert [item for byte in data for item in feed(bytes([byte]))] == whole
    return whole


def readings_from(ppm, step_ms=5000, start_ms=T0):
    """Readings from a table with a row for each step and a column for each mote. NaN sends nothing."""
    return reading_array(
        [
            (start_ms + step * step_ms, start_ms + step * step_ms, mote, value, Status.OK)
            for (step, mote), value in np.ndenumerate(np.asarray(ppm, float))
            if not np.isnan(value)
        ]
    )


def alarms_in(readings, site, settings, detector):
    pipeline = Pipeline(settings, [detector])
    pipeline.advance(readings, None, site)
    return pipeline.alarms


def clean_air(steps, motes=20, seed=0):
    return np.round(np.random.default_rng(seed).normal(200, 80, (steps, motes)), -2)


def wait_until(condition, timeout_s=60):
    deadline_s = time.monotonic() + timeout_s
    while not condition():
        assert time.monotonic() < deadline_s, "the condition never came true"
        time.sleep(0.01)


def emulate(motes=6, speed=100, endpoint=None, seed=3, **scenario):
    return Emulator(
        Network(World(Scenario(motes=motes, **scenario), seed)), endpoint or SocketEndpoint(), speed
    )


@contextmanager
def process(*arguments, first="", **options):
    """LeakDesk as a real process. `first` is Python for it to run before the command."""
    start = (
        ["-c", f"{first}\nimport sys, leakdesk.cli.main as m\nsys.exit(m.main())"]
        if first
        else ["-m", "leakdesk"]
    )
    command = [sys.executable, *start, *map(str, arguments)]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, **options) as child:
        try:
            yield child
        finally:
            child.kill()


def read_until(child, text):
    """The lines that it prints, up to the first that holds the text."""
    lines = []
    while not (lines and text in lines[-1]):
        lines.append(child.stdout.readline())
        assert lines[-1], f"it ended without saying {text!r}: {lines}"
    return lines


def stored(path, part):
    with Logbook(path) as logbook:
        result = getattr(logbook, part)()
        return list(result) if isinstance(result, Iterator) else result


needs_posix = pytest.mark.skipif(
    os.name == "nt", reason="Windows has no pseudo-terminals, SIGSTOP or rlimits"
)
