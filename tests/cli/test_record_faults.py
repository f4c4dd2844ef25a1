"""`record` as a real process, when its analysis hangs or nobody reads what it prints."""

import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from tests.helpers import ROOT, emulate, needs_posix, process, read_until, stored, wait_until

HANG = """
import threading
from leakdesk.monitor import analysis_runner, monitor
from leakdesk.monitor.alarms import watchdog

def hang_once_warm(runner, *_):
    if runner.live.readings > 150:
        watchdog.STALLED_AFTER_S = monitor._GIVE_UP_AFTER_S = 1
        threading.Event().wait()

analysis_runner.AnalysisRunner.judge_sensors = hang_once_warm
"""


@needs_posix
def test_a_hung_analysis_is_reported_and_so_is_gas_and_it_still_stops(tmp_path):
    path = tmp_path / "a.leakdesk"
    with (
        emulate() as emulator,
        process("record", "--port", emulator.port, "-o", path, first=HANG, stderr=subprocess.PIPE) as record,
    ):
        read_until(record, "The analysis has stalled")
        emulator.network.world.test_gas_ppm[2] = 15_000
        read_until(record, "HIGH GAS ALARM")
        record.send_signal(signal.SIGTERM)
        assert (record.wait(), "has hung" in record.stderr.read()) == (1, True)
    assert stored(path, "trial").readings["ppm"][-12:].max() > 4200
    assert "analysis stalled" in [event.kind for event in stored(path, "events")]


@needs_posix
@pytest.mark.parametrize("how", ["SIGTERM", "--seconds"])
def test_a_paused_terminal_does_not_keep_it_from_stopping(tmp_path, how):
    path, (unread, full) = tmp_path / "a.leakdesk", os.pipe()
    os.set_blocking(full, False)
    with suppress(BlockingIOError):
        while True:
            os.write(full, b"x" * 512)
    os.set_blocking(full, True)
    with emulate() as emulator, os.fdopen(unread), os.fdopen(full, "w"):
        command = [sys.executable, "-m", "leakdesk", "record", "--port", emulator.port, "-o", path]
        command += ["--seconds", "0.5"] * (how == "--seconds")
        with subprocess.Popen(command, cwd=ROOT, stdout=full, stderr=full) as record:
            try:
                if how == "SIGTERM":
                    wait_until(lambda: Path(f"{path}-wal").exists() and stored(path, "reading_count") > 50)
                    record.send_signal(signal.SIGTERM)
                assert record.wait(120) == 0
            finally:
                record.kill()
    assert stored(path, "events")[-1].kind == "recording stopped"
