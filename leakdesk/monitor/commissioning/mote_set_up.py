"""Switches on the analog input of stock motes, which send only their temperature when they are new."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from leakdesk.links.send_queue import Priority
from leakdesk.model.duty import Duty, Mode
from leakdesk.monitor.ingest.mote_states import MoteState, MoteView
from leakdesk.monitor.ingest.mote_tracker import MoteTracker
from leakdesk.monitor.network_status import SetUpProgress, SetUpStep
from leakdesk.monitor.power.downstream import TRIES, Attempts, Downstream, answer_wait_ms
from leakdesk.monitor.snapshot import Snapshot
from leakdesk.protocols import oap
from leakdesk.protocols.payloads import OAP_ANALOG

# Stock motes send their temperature every 30 s. A mote that stays silent for longer is asked anyway.
_LISTEN_MS = 45_000
_IDENTIFY, _SWITCH_ON, _READ_BACK = 13, 14, 15  # sequence numbers that no other command uses
_NEXT_STEP = {
    SetUpStep.IDENTIFYING: SetUpStep.SWITCHING_ON,
    SetUpStep.SWITCHING_ON: SetUpStep.READING_BACK,
    SetUpStep.READING_BACK: SetUpStep.AWAITING_READING,
}
_NO_ANSWER = "it did not answer. Check its battery and its links."
_NOT_STOCK = "it did not answer. It may not have stock firmware, or may not be in master mode."
_NO_READING = "its input is on, but no reading came. Reset the mote."


@dataclass
class SetUpResults:
    outgoing: list[Downstream] = field(default_factory=list)
    duties: list[Duty] = field(default_factory=list)
    log: list[tuple[str, str]] = field(default_factory=list)  # the kind and detail of each event


@dataclass
class _Job:
    since_ms: int  # the start of its present step
    basis: tuple[int, int, int]  # the channel, rate and latest join: if one changes, it starts again
    step: SetUpStep = SetUpStep.LISTENING
    attempts: Attempts = field(default_factory=Attempts)
    firmware: str = ""
    problem: str = ""

    def go_to(self, step: SetUpStep, now_ms: int) -> None:
        self.step, self.since_ms, self.attempts, self.problem = step, now_ms, Attempts(), ""

    def request(self) -> oap.OapMessage | None:
        channel, rate_ms, _ = self.basis
        address, setting = (oap.ANALOG, channel), oap.InputSetting(True, rate_ms)
        return {
            SetUpStep.IDENTIFYING: oap.OapMessage(_IDENTIFY, oap.GET, oap.INFO_ADDRESS, {}),
            SetUpStep.SWITCHING_ON: oap.OapMessage(_SWITCH_ON, oap.PUT, address, setting.to_values()),
            SetUpStep.READING_BACK: oap.OapMessage(_READ_BACK, oap.GET, address, {}),
        }.get(self.step)


class MoteSetUp:
    """Takes each mote through the steps, and again whenever it rejoins or its input goes off."""

    def __init__(self) -> None:
        self._jobs: dict[int, _Job] = {}
        self._resets: dict[int, int] = {}

    @property
    def progress(self) -> tuple[SetUpProgress, ...]:
        return tuple(SetUpProgress(key, j.step, j.firmware, j.problem) for key, j in self._jobs.items())

    @property
    def busy_ids(self) -> set[int]:
        """The motes that it is commanding, which must get no other command meanwhile."""
        return {key for key, job in self._jobs.items() if job.step in _NEXT_STEP and not job.problem}

    def retry_failed(self) -> None:
        self._jobs = {key: job for key, job in self._jobs.items() if not job.problem}

    def follow(self, snapshot: Snapshot, trackers: Mapping[int, MoteTracker]) -> SetUpResults:
        """Carries each mote's set-up forward, and updates the trackers."""
        results, settings, now_ms = SetUpResults(), snapshot.settings, snapshot.time_ms
        views = [view for view in snapshot.motes if view.mote.mac and not view.out_of_service]
        self._jobs = {view.mote.id: job for view in views if (job := self._jobs.get(view.mote.id))}
        for view in views:
            tracker, job = trackers[view.mote.id], self._jobs.get(view.mote.id)
            basis = (settings.analog_channel, settings.step_ms, tracker.rejoined_ms)
            if job is None or job.basis != basis or (job.step.is_final and view.needs_set_up):
                job = self._jobs[view.mote.id] = _Job(now_ms, basis)
            had_problem = job.problem
            self._advance(job, view, tracker, snapshot, results)
            if job.problem and not had_problem:
                results.log.append(("mote set-up failed", f"{view.mote.label}: {job.problem}"))
        return results

    def _advance(
        self, job: _Job, view: MoteView, tracker: MoteTracker, snapshot: Snapshot, results: SetUpResults
    ) -> None:
        now_ms, wait_ms = snapshot.time_ms, answer_wait_ms(view.delay_s)
        responses, tracker.oap_responses = tracker.oap_responses, ()
        if job.step.is_final:
            return
        if tracker.firmware not in ("", OAP_ANALOG) and not view.needs_set_up:
            job.go_to(SetUpStep.NOT_NEEDED, now_ms)
            job.firmware = f"its own ({tracker.firmware} payload)"
        elif job.step is SetUpStep.LISTENING:
            if not tracker.is_joined or view.state is MoteState.LOST:
                job.since_ms = now_ms
            elif tracker.stock_heard_ms or tracker.firmware or now_ms - job.since_ms >= _LISTEN_MS:
                job.go_to(SetUpStep.IDENTIFYING, now_ms)
        elif job.step is SetUpStep.AWAITING_READING:
            if tracker.latest and tracker.latest.received_ms >= job.since_ms:
                job.go_to(SetUpStep.DONE, now_ms)
                job.firmware = job.firmware or "stock, of unknown version"
                done = f"firmware {job.firmware}, analog input {job.basis[0]} every {job.basis[1] / 1000:g} s"
                results.log.append(("mote set up", f"{view.mote.label}: {done}"))
            elif now_ms - job.since_ms > TRIES * (wait_ms + job.basis[1]):
                job.problem = _NO_READING
        for response in responses:
            self._take_response(job, response, view, now_ms, results)
        if job.step is SetUpStep.AWAITING_READING and tracker.mode_at(now_ms) is not Mode.FAST:
            results.duties.append(duty := Duty(now_ms, view.mote.id, now_ms, Mode.FAST))
            tracker.take_duty(duty)
        is_stock = bool(tracker.stock_heard_ms or tracker.firmware)
        if job.step is SetUpStep.IDENTIFYING and is_stock and job.attempts.has_failed(now_ms, wait_ms):
            job.go_to(SetUpStep.SWITCHING_ON, now_ms)  # its packets show that it speaks OAP, which is enough
        if request := job.request():
            if job.attempts.has_failed(now_ms, wait_ms) and not job.problem:
                job.problem = _NO_ANSWER if is_stock else _NOT_STOCK
            if job.attempts.is_due(now_ms, wait_ms):
                data = oap.encode_oap(request)
                message = Downstream(view.mote.id, view.mote.mac or "", oap.OAP_PORT, data, Priority.ROUTINE)
                results.outgoing.append(job.attempts.sending(message, now_ms))

    def _take_response(
        self, job: _Job, response: oap.OapMessage, view: MoteView, now_ms: int, results: SetUpResults
    ) -> None:
        request = job.request()
        if not request or (response.sequence, response.command) != (request.sequence, request.command):
            return
        if response.code and job.step is not SetUpStep.IDENTIFYING:
            job.problem = (
                f"it refused {job.step.value} (code {response.code}). Check analog_channel and step_s."
            )
            job.attempts.tries = TRIES
        elif job.step is SetUpStep.READING_BACK and (problem := _mismatch(response, job.basis[1])):
            job.step, job.problem, job.attempts.tries = SetUpStep.SWITCHING_ON, problem, TRIES
        else:
            if job.step is SetUpStep.IDENTIFYING and not response.code:
                self._identify(job, oap.MoteInfo.from_values(response.values), view, results)
            job.go_to(_NEXT_STEP[job.step], now_ms)

    def _identify(self, job: _Job, info: oap.MoteInfo, view: MoteView, results: SetUpResults) -> None:
        job.firmware = f"stock {'.'.join(map(str, info.version))}".strip()
        if info.resets is not None:
            if self._resets.get(view.mote.id, info.resets) != info.resets:
                results.log.append(("mote reset", f"{view.mote.label}: its reset counter is {info.resets}"))
            self._resets[view.mote.id] = info.resets


def _mismatch(read_back: oap.OapMessage, rate_ms: int) -> str:
    setting = oap.InputSetting.from_values(read_back.values)
    if not setting.is_on:
        return "its input is still off. Reset the mote."
    if setting.rate_ms != rate_ms:
        return f"it samples every {setting.rate_ms / 1000:g} s, not every {rate_ms / 1000:g} s. Check step_s."
    return ""
