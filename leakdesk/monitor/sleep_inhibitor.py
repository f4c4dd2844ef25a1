"""Keeps the laptop from sleeping while it records. Closing its lid can still put it to sleep."""

import logging
import threading

_log = logging.getLogger(__name__)


class SleepInhibitor:
    def __init__(self) -> None:
        self._over: threading.Event | None = None

    def want(self, awake: bool) -> None:
        """Asks the desktop to stay awake or not.

        It returns at once, since the desktop may be slow to answer.
        """
        if awake and not self._over:
            self._over = threading.Event()
            threading.Thread(target=_stay_awake, args=(self._over,), name="awake", daemon=True).start()
        elif self._over and not awake:
            self._over.set()
            self._over = None


def _stay_awake(over: threading.Event) -> None:
    from wakepy import keep

    # The screen stays on too where that can be had: a locked one would hide an alarm.
    for mode in (keep.presenting, keep.running):
        with mode(on_fail="pass") as held:
            if held.active:
                over.wait()
                return
    _log.warning(
        "This computer cannot be kept awake from here. If it is a laptop, switch its sleep timer off."
    )
