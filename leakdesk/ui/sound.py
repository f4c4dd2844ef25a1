"""Sounds, through the system's own player. If there is none, Qt's beep stands in, and `problem` says so."""

import contextlib
import io
import shutil
import sys
import wave
from collections.abc import Sequence
from enum import Enum
from functools import cache
from pathlib import Path

import numpy as np
import platformdirs
from PySide6.QtCore import QObject, QProcess, QProcessEnvironment, QTimer, Signal
from PySide6.QtWidgets import QApplication

from leakdesk.monitor.alarms.annunciator import AlarmState, Point

_SAMPLES_PER_S = 22_050
_FADE_S = 0.005
_PLAYERS = ("afplay", "pw-play", "paplay", "aplay")
_NO_SOUND = (
    "No sound could be played, so watch the banner. Check the speakers, and on Linux install alsa-utils."
)


class Tune(Enum):
    """Notes as (Hz, seconds); 0 Hz is a rest. An alarm's tune repeats, so it ends in one."""

    GAS = ((1300, 0.2), (950, 0.2)) * 3 + ((0, 0.5),)
    FAULT = ((620, 0.3), (0, 0.15), (620, 0.3), (0, 3.0))
    TICK = ((880, 0.08),)
    VALVE = ((1760, 0.5),)
    PASS = ((1050, 0.15), (1320, 0.15), (1580, 0.4))
    FAIL = ((520, 0.35), (390, 0.35), (260, 0.7))


def tune_for(points: Sequence[Point]) -> Tune | None:
    sounding = [point.condition.is_gas for point in points if point.state is AlarmState.UNACKNOWLEDGED]
    return Tune.GAS if any(sounding) else Tune.FAULT if sounding else None


@cache
def wav_bytes(tune: Tune) -> bytes:
    output = io.BytesIO()
    with wave.open(output, "wb") as file:
        file.setparams((1, 2, _SAMPLES_PER_S, 0, "NONE", ""))
        for pitch_hz, length_s in tune.value if tune.value[-1][0] else tune.value[:-1]:
            time_s = np.arange(0, length_s, 1 / _SAMPLES_PER_S)
            fade = np.clip(np.minimum(time_s, length_s - time_s) / _FADE_S, 0, 1)
            # Nearly square, which carries further than a sine from a small speaker.
            file.writeframes(
                (30_000 * fade * np.tanh(3 * np.sin(2 * np.pi * pitch_hz * time_s))).astype("<i2").tobytes()
            )
    return output.getvalue()


class Sounder(QObject):
    failed = Signal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.repeating: Tune | None = None
        self.problem = ""
        self._players = [path for name in _PLAYERS if (path := shutil.which(name))]
        # Written now, since the alarm may be that the disk is full.
        with contextlib.suppress(OSError):
            for tune in Tune:
                _file_of(tune)
        self._timer = QTimer(self)
        self._timer.timeout.connect(lambda: self.repeating and self._play(self.repeating))
        self._process = QProcess(self)
        self._process.setProcessEnvironment(_system_environment())
        self._process.finished.connect(self._on_finished)
        self._process.errorOccurred.connect(self._on_error)

    def repeat(self, tune: Tune | None) -> None:
        if tune is not self.repeating:
            self.repeating = tune
            self._timer.stop()
            self._hush()
            if tune:
                self._timer.start(round(1000 * sum(length_s for _, length_s in tune.value)))
                self._play(tune)

    def once(self, tune: Tune) -> None:
        """Plays a tune once. Only the valve's tone breaks into an alarm, since the valve must be shut."""
        if not self.repeating or tune is Tune.VALVE:
            self._play(tune)
            if self.repeating:
                self._timer.start()

    def close(self) -> None:
        self.repeat(None)
        self._hush()

    def _play(self, tune: Tune) -> None:
        try:
            path = _file_of(tune)
            if sys.platform == "win32":
                import winsound

                winsound.PlaySound(str(path), winsound.SND_FILENAME | winsound.SND_ASYNC)
            elif self._players:
                self._hush()
                self._process.start(self._players[0], [str(path)])
            else:
                self._fail()
        except (OSError, RuntimeError):
            self._fail()

    def _hush(self) -> None:
        if self._process.state() != QProcess.ProcessState.NotRunning:
            self._process.kill()
            self._process.waitForFinished(100)

    def _on_finished(self, code: int, status: QProcess.ExitStatus) -> None:
        if status == QProcess.ExitStatus.NormalExit:
            if code:
                self._fail()
            else:
                self.problem = ""

    def _on_error(self, error: QProcess.ProcessError) -> None:
        if error == QProcess.ProcessError.FailedToStart:
            self._fail()

    def _fail(self) -> None:
        self._players = [*self._players[1:], *self._players[:1]]  # another may have a sound server
        QApplication.beep()
        self.problem = _NO_SOUND
        self.failed.emit(self.problem)


def _system_environment() -> QProcessEnvironment:
    """The environment without a bundle's own libraries, with which the system's player may not work."""
    environment = QProcessEnvironment.systemEnvironment()
    if getattr(sys, "frozen", False):
        environment.insert("LD_LIBRARY_PATH", environment.value("LD_LIBRARY_PATH_ORIG"))
    return environment


def _file_of(tune: Tune) -> Path:
    path, content = (
        platformdirs.user_cache_path("LeakDesk", appauthor=False) / f"{tune.name}.wav",
        wav_bytes(tune),
    )
    if not (path.is_file() and path.read_bytes() == content):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    return path
