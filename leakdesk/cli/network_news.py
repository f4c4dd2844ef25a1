"""What `record` prints about joining, setting up and the network's speed."""

import math
from collections.abc import Iterator

from leakdesk.monitor.commissioning.network_notes import network_notes
from leakdesk.monitor.network_status import SetUpStep
from leakdesk.monitor.snapshot import Snapshot

_REPEAT_AFTER_MS = 10 * 60_000  # without the problem, so that one which comes and goes is told once


class NetworkNews:
    def __init__(self) -> None:
        self._seen_ms: dict[str, int] = {}
        self._steps: dict[int, SetUpStep] = {}

    def lines(self, snapshot: Snapshot) -> Iterator[str]:
        """The lines for what has changed since the last call."""
        set_up = snapshot.network.set_up or ()
        for progress in set_up:
            is_new = self._steps.get(progress.mote_id, SetUpStep.LISTENING) is not progress.step
            self._steps[progress.mote_id] = progress.step
            if is_new and not progress.problem and (view := snapshot.view_of(progress.mote_id)):
                done = sum(self._steps.get(one.mote_id, SetUpStep.LISTENING).is_final for one in set_up)
                ending = (
                    f". Firmware: {progress.firmware}. {done} of {len(set_up)} done" * progress.step.is_final
                )
                yield f"{view.mote.short_label}: {progress.text}{ending}."
        for note in network_notes(snapshot):
            if snapshot.time_ms - self._seen_ms.get(note.key, -math.inf) > _REPEAT_AFTER_MS:
                yield note.text
            self._seen_ms[note.key] = snapshot.time_ms
