"""Sounds each verdict of a bump round, whichever workspace is showing."""

from PySide6.QtCore import QObject

from leakdesk.monitor.commissioning.round_status import RoundStatus
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.sound import Sounder, Tune


class RoundSounds(QObject):
    def __init__(self, controller: AppController, sounder: Sounder) -> None:
        super().__init__(controller)
        self._controller = controller
        self._sounder = sounder
        self._heard: RoundStatus | None = None
        controller.changed.connect(self._follow)

    def _follow(self) -> None:
        before, status = self._heard, self._controller.snapshot.checks.bump_round
        self._heard = status
        if not (status and before and before.started_ms == status.started_ms):
            return
        new = status.results[len(before.results) :]
        if status.interruption != before.interruption or any(not result.passed for result in new):
            self._sounder.once(Tune.FAIL)
        elif new:
            self._sounder.once(Tune.PASS)
        elif status.capped_id not in (None, before.capped_id):
            self._sounder.once(Tune.TICK)
