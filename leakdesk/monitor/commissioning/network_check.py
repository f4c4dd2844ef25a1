"""Runs the first-contact list on a recording, or on a connection of its own that keeps nothing."""

import tempfile
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from pathlib import Path

from leakdesk.links.anemometer import Anemometer
from leakdesk.links.capture import Capture
from leakdesk.links.kind import Capability
from leakdesk.links.link import Link
from leakdesk.links.send_queue import Priority
from leakdesk.model.errors import InputError
from leakdesk.model.settings import Settings
from leakdesk.monitor.commissioning.first_contact import Finding, findings, findings_without_link
from leakdesk.monitor.monitor import Monitor
from leakdesk.monitor.recorder import Recorder


class RecordingCheck:
    """The check of a running recording. It changes no setting, and only surveys the mesh and pings motes."""

    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
        self._pinged: set[str] = set()
        for link in monitor.links.values():
            link.refresh_survey()

    def findings(self) -> list[Finding]:
        """The findings as things stand now. It does not block."""
        snapshot = self._monitor.snapshot
        for view in snapshot.motes:
            if (
                (mac := view.mote.mac)
                and view.is_joined
                and view.battery_v is None
                and mac not in self._pinged
            ):
                self._pinged.add(mac)
                for link in self._monitor.links.values():  # a manager that does not know the mote refuses
                    if link.kind.can(Capability.PING):
                        link.send_queue.put(partial(link.start_ping, mac), Priority.ROUTINE)
        return findings(snapshot, self._monitor.anemometer is not None)

    def captures(self) -> list[Capture]:
        """The recent traffic of each manager."""
        return [link.traffic.capture() for link in self._monitor.links.values() if link.traffic]

    def close(self) -> None:
        """The recording goes on."""


class StandaloneCheck:
    """The check on a link that it takes over.

    Open that with `patient`, so that a failure becomes a finding.
    """

    def __init__(self, link: Link, settings: Settings, anemometer: Anemometer | None = None) -> None:
        self._link = link
        self._absence: InputError | None = link.absence
        with ExitStack() as stack:
            stack.callback(link.close)
            if anemometer:
                stack.callback(anemometer.close)
            if not self._absence:
                folder = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
                recorder = Recorder(Path(folder, "check.leakdesk"), create=True, attended=False)
                stack.callback(recorder.close)
                recorder.change_settings(replace(settings, duty_turns=1, slow_report_s=0))
                monitor = stack.enter_context(closing(Monitor(recorder)))
                monitor.connect(link)
                monitor.use_anemometer(anemometer)
                self._check = RecordingCheck(monitor)
            self._stack = stack.pop_all()

    @property
    def is_connected(self) -> bool:
        return self._absence is None

    def findings(self) -> list[Finding]:
        return (
            findings_without_link(self._link.port, self._absence) if self._absence else self._check.findings()
        )

    def captures(self) -> list[Capture]:
        return [self._link.traffic.capture()] if self._link.traffic else []

    def close(self) -> None:
        self._stack.close()
