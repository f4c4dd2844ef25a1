"""What to ask a SmartMesh IP manager during one session, and in which order."""

from collections import deque
from collections.abc import Callable
from typing import Any

from leakdesk.links.events import LinkEvent, LinkUp, ManagerTime, MoteHealth, MoteJoined, MotePresence
from leakdesk.links.link import SessionLostError
from leakdesk.links.smartmesh.notifications import translate
from leakdesk.links.smartmesh.survey import PacedSurvey
from leakdesk.protocols import smartmesh
from leakdesk.protocols.session import Session
from leakdesk.protocols.smartmesh import Code, Notification, Reply

# Reading the time is also the heartbeat: after sleep a port can stay open and silent.
_HEARTBEAT_S = 2.0
_LATE_REPLY_S = 0.25  # beyond the best recent round trip
_ROUND_TRIPS_KEPT = 8

OnReply = Callable[[Reply], object]


class SessionRequests:
    """The manager takes one command at a time: first the heartbeat, then a request, and last the survey."""

    def __init__(self, port: str, session: Session, emit: Callable[[LinkEvent], None]) -> None:
        self._port = port
        self._session = session
        self._emit = emit
        self._waiting: deque[tuple[OnReply, str, dict[str, Any]]] = deque()
        self._on_reply: OnReply = _required
        self._system: dict[str, Any] = {"mac": "of unknown MAC", "hw_model": None}
        self._survey: PacedSurvey | None = None
        self._now_s = self._asked_s = 0.0
        self._heartbeat_due_s = float("inf")
        self._round_trips_s: deque[float] = deque(maxlen=_ROUND_TRIPS_KEPT)
        self._uptime_s = self._latest_stamp_ms = 0
        # The time comes before the subscription, so that every packet can be dated.
        self.ask(lambda reply: self._system.update(reply.fields), "get_system_info")
        self.ask(self._on_first_time, "get_time")

    @property
    def has_room(self) -> bool:
        """Whether a request would be sent next, so that one which has to wait can still be withdrawn."""
        return self._survey is not None and self._session.idle and not self._waiting

    def ask(self, on_reply: OnReply, command: str, **fields: Any) -> None:
        self._waiting.append((on_reply, command, fields))

    def refresh_survey(self) -> None:
        if self._survey:
            self._survey.refresh()

    def tick(self, now_s: float) -> None:
        if not self._session.idle:
            return
        if now_s >= self._heartbeat_due_s:
            self._waiting.appendleft((self._on_time, "get_time", {}))
        elif not self._waiting and self._survey and (request := self._survey.next_request(now_s)):
            self.ask(self._on_survey_reply, request[0], **request[1])
        if self._waiting:
            self._on_reply, command, fields = self._waiting.popleft()
            self._asked_s = now_s
            self._session.request(command, **fields)

    def handle(self, event: Reply | Notification, now_s: float) -> None:
        self._now_s = now_s
        if isinstance(event, Reply):
            self._on_reply(event)
            return
        if event.name == "network_reset":
            self.refresh_survey()
        if self._is_emulator and event.name in ("data", "network_time"):
            self._follow_emulator(event)
        for translated in translate(event):
            # The manager's own radio is not a mote.
            is_about_a_mote = isinstance(translated, MotePresence | MoteJoined | MoteHealth)
            if not (is_about_a_mote and event.fields["mac"] == self._system["mac"]):
                self._emit(translated)

    @property
    def _is_emulator(self) -> bool:
        return bool(self._system["hw_model"] == smartmesh.EMULATOR_HW_MODEL)

    def _follow_emulator(self, notification: Notification) -> None:
        """Keeps up with an emulator's fast clock, which it announces when its packets are late."""
        stamp_ms = smartmesh.stamp_ms(notification.fields)
        if notification.name == "network_time" and stamp_ms > self._latest_stamp_ms:
            self._emit(ManagerTime(stamp_ms, self._now_s, new_session=False))
        self._latest_stamp_ms = max(self._latest_stamp_ms, stamp_ms)

    def _on_first_time(self, reply: Reply) -> None:
        self._uptime_s = _required(reply)["uptime"]
        self._emit(LinkUp(self._port, self._system["mac"], self._is_emulator))
        self._report_time(reply, new_session=True)
        self.ask(_required, "subscribe", filter=smartmesh.SUBSCRIBE_EVENTS_DATA_HEALTH, unack_filter=0)
        self._heartbeat_due_s = self._now_s + _HEARTBEAT_S
        self._survey = PacedSurvey(self._system["mac"], self._emit, self._now_s)

    def _on_time(self, reply: Reply) -> None:
        self._heartbeat_due_s = self._now_s + _HEARTBEAT_S
        if reply.code != Code.OK:
            return
        # Behind Serial Mux, this is the only sign of a restart.
        if reply.fields["uptime"] < self._uptime_s:
            raise SessionLostError("the manager restarted")
        self._uptime_s = reply.fields["uptime"]
        self._report_time(reply, new_session=False)

    def _report_time(self, reply: Reply, new_session: bool) -> None:
        """Reports the manager's time, unless the reply was repeated.

        An old time would shift every reading.
        """
        stamp_ms, round_trip_s = smartmesh.stamp_ms(reply.fields), self._now_s - self._asked_s
        self._round_trips_s.append(round_trip_s)
        if round_trip_s <= min(self._round_trips_s) + _LATE_REPLY_S and stamp_ms >= self._latest_stamp_ms:
            self._emit(ManagerTime(stamp_ms, self._now_s - round_trip_s / 2, new_session))
            self._latest_stamp_ms = stamp_ms if self._is_emulator else 0

    def _on_survey_reply(self, reply: Reply) -> None:
        assert self._survey
        self._survey.take_reply(reply, self._now_s - self._asked_s)


def _required(reply: Reply) -> dict[str, Any]:
    if reply.code != Code.OK:
        raise SessionLostError(f"the manager refused {reply.command} with code {reply.code}")
    return reply.fields
