"""What a link reports, in terms that hold for any kind of manager."""

from dataclasses import dataclass

from leakdesk.model.checks import Radio
from leakdesk.model.joins import JoinFailure


@dataclass(frozen=True)
class LinkUp:
    port: str
    manager_mac: str
    simulated: bool


@dataclass(frozen=True)
class LinkDown:
    reason: str


@dataclass(frozen=True)
class ManagerTime:
    """The manager's own clock read `manager_ms` when this laptop's monotonic clock read `monotonic_s`."""

    manager_ms: int
    monotonic_s: float
    new_session: bool  # the clock may have restarted since the last one


@dataclass(frozen=True)
class MoteData:
    mac: str
    manager_ms: int
    port: int
    payload: bytes
    raw: bytes


@dataclass(frozen=True)
class MotePresence:
    mac: str
    lost: bool


@dataclass(frozen=True)
class MoteJoined:
    """A mote has just become operational. If it was known already, it has restarted or lost the mesh."""

    mac: str


@dataclass(frozen=True)
class JoinFailed:
    """A mote tried to join and was refused. It is not part of the site."""

    mac: str
    failure: JoinFailure
    detail: str = ""  # the manager's own words, if it gives any


@dataclass(frozen=True)
class DataForAnotherHost:
    """A mote sent a packet that is addressed to something other than the manager."""

    mac: str


@dataclass(frozen=True)
class MoteHealth:
    mac: str
    battery_v: float
    temperature_c: float | None
    polled: bool = False  # from the manager's records, and so no sign of life


@dataclass(frozen=True)
class MoteRadio:
    mac: str
    radio: Radio


@dataclass(frozen=True)
class Notice:
    """Any notification but data, as it came."""

    kind: str
    mac: str | None
    raw: bytes


@dataclass(frozen=True)
class WindMeasured:
    speed_m_s: float
    from_deg: float


LinkEvent = (
    WindMeasured
    | LinkUp
    | LinkDown
    | ManagerTime
    | MoteData
    | MotePresence
    | MoteJoined
    | JoinFailed
    | DataForAnotherHost
    | MoteHealth
    | MoteRadio
    | Notice
)
