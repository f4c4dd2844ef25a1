"""What to ask a SmartMesh IP manager during one session, and what its answers mean."""

import contextlib
from collections import deque
from collections.abc import Callable
from typing import Any

from leakdesk.links.events import LinkEvent, LinkUp, ManagerTime, MoteData, MoteHealth, MotePresence, Notice
from leakdesk.links.link import SessionLostError
from leakdesk.links.smartmesh.survey import Survey, survey
from leakdesk.protocols import smartmesh
from leakdesk.protocols.health import decode_health
from leakdesk.protocols.session import Session
from leakdesk.protocols.smartmesh import Code, Notification, Reply

# Reading the time is also the heartbeat: after sleep a port can stay open and silent.
_HEARTBEAT_S = 2.0
_SURVEY_S = 20.0


class SessionRequests:
    def __init__(self, port: str, session: Session, emit: Callable[[LinkEvent], None]) -> None:
        self._port = port
        self._session = session
        self._emit = emit
        self._on_reply: deque[Callable[[Reply], object]] = deque()
        self._system: dict[str, Any] = {"mac": "of unknown MAC", "hw_model": None}
        self._now_s = 0.0
        self._heartbeat_due_s = self._survey_due_s = float("inf")
        self._uptime_s = 0
        # The time comes before the subscription, so that every packet can be dated.
        self.ask(lambda reply: self._system.update(reply.fields), "get_system_info")
        self.ask(self._on_first_time, "get_time")

    def tick(self, now_s: float) -> None:
        self._now_s = now_s
        if not self._session.idle:
            return
        if now_s >= self._heartbeat_due_s:
            self._heartbeat_due_s = now_s + _HEARTBEAT_S
            self.ask(self._on_time, "get_time")
        elif now_s >= self._survey_due_s:
            self._survey_due_s = now_s + _SURVEY_S
            self._continue(survey(self._system["mac"], self._emit), None)

    def handle(self, event: Reply | Notification, now_s: float) -> None:
        self._now_s = now_s
        if isinstance(event, Reply):
            self._on_reply.popleft()(event)
            return
        if event.name == "network_reset":
            self._survey_due_s = now_s
        for translated in translate(event):
            # The manager's own radio is not a mote.
            if not isinstance(translated, MotePresence | MoteHealth) or translated.mac != self._system.get(
                "mac"
            ):
                self._emit(translated)

    def ask(self, on_reply: Callable[[Reply], object], command: str, **fields: Any) -> None:
        self._session.request(command, **fields)
        self._on_reply.append(on_reply)

    def _on_first_time(self, reply: Reply) -> None:
        self._uptime_s = _required(reply)["uptime"]
        simulated = self._system["hw_model"] == smartmesh.EMULATOR_HW_MODEL
        self._emit(LinkUp(self._port, self._system["mac"], simulated))
        self._emit(ManagerTime(smartmesh.stamp_ms(reply.fields), self._now_s, new_session=True))
        self.ask(_required, "subscribe", filter=smartmesh.SUBSCRIBE_EVENTS_DATA_HEALTH, unack_filter=0)
        self._heartbeat_due_s = self._now_s + _HEARTBEAT_S
        self._survey_due_s = self._now_s

    def _on_time(self, reply: Reply) -> None:
        if reply.code != Code.OK:
            return
        # Behind Serial Mux, this is the only sign of a restart.
        if reply.fields["uptime"] < self._uptime_s:
            raise SessionLostError("the manager restarted")
        self._uptime_s = reply.fields["uptime"]
        self._emit(ManagerTime(smartmesh.stamp_ms(reply.fields), self._now_s, new_session=False))

    def _continue(self, steps: Survey, reply: Reply | None) -> None:
        with contextlib.suppress(StopIteration):
            command, fields = steps.send(reply) if reply else next(steps)
            self.ask(lambda reply: self._continue(steps, reply), command, **fields)


def translate(notification: Notification) -> list[LinkEvent]:
    name, fields = notification.name, notification.fields
    if name == "network_time":
        return []  # the echo of every heartbeat
    if name == "data":
        stamp_ms = smartmesh.stamp_ms(fields)
        return [MoteData(fields["mac"], stamp_ms, fields["dst_port"], fields["data"], notification.raw)]
    events: list[LinkEvent] = [Notice(name, fields.get("mac"), notification.raw)]
    if name in ("mote_lost", "mote_reset", "mote_delete", "mote_operational"):
        events.append(MotePresence(fields["mac"], lost=name != "mote_operational"))
    elif name == "ping_response":
        events.append(MoteHealth(fields["mac"], fields["voltage"] / 1000, fields["temperature"]))
    elif name == "health_report" and (device := decode_health(fields["payload"]).device):
        events.append(MoteHealth(fields["mac"], device["battery_voltage"] / 1000, device["temperature"]))
    return events


def _required(reply: Reply) -> dict[str, Any]:
    if reply.code != Code.OK:
        raise SessionLostError(f"the manager refused {reply.command} with code {reply.code}")
    return reply.fields
