"""The part of a snapshot that is about getting motes into the network and commanding them."""

from dataclasses import dataclass
from enum import StrEnum

from leakdesk.model.joins import JoinFailure


@dataclass(frozen=True)
class JoinAttempt:
    """A mote that is trying to join, and is being refused."""

    mac: str
    failure: JoinFailure
    detail: str
    tries: int
    latest_ms: int


class SetUpStep(StrEnum):
    LISTENING = "waiting to hear it"
    IDENTIFYING = "identifying its firmware"
    SWITCHING_ON = "switching its input on"
    READING_BACK = "reading the setting back"
    AWAITING_READING = "waiting for a reading"
    DONE = "set up"
    NOT_NEEDED = "needs no set-up"

    @property
    def is_final(self) -> bool:
        return self in (SetUpStep.DONE, SetUpStep.NOT_NEEDED)


@dataclass(frozen=True)
class SetUpProgress:
    mote_id: int
    step: SetUpStep = SetUpStep.LISTENING
    firmware: str = ""
    problem: str = ""  # why the step failed, with the remedy

    @property
    def text(self) -> str:
        return f"failed: {self.problem}" if self.problem else self.step.value


@dataclass(frozen=True)
class NetworkStatus:
    join_attempts: tuple[JoinAttempt, ...] = ()
    set_up: tuple[SetUpProgress, ...] | None = None  # None until set-up is asked for
    not_woken: tuple[int, ...] = ()  # motes that had not confirmed full rate when the recording ended
