"""What commissioning finds out about each mote."""

from typing import NamedTuple

# The two kinds of bump test.
FUNCTION_CHECK = "function check"  # the reading reaches half of the test gas in time
RESPONSE_TEST = "response test"  # the reading levels off near the test gas, and T90 is within its limit


class CleanAir(NamedTuple):
    time_ms: int
    mote_id: int
    zero_ppm: float
    noise_ppm: float


class BumpTest(NamedTuple):
    time_ms: int
    mote_id: int
    gas_ppm: float
    response_ppm: float | None  # the rise above the mote's zero; in a function check, so far as it had come
    t90_s: float | None  # only of a response test
    problem: str  # empty if it passed
    kind: str = RESPONSE_TEST
    t50_s: float | None = None  # only of a function check: the time to half of the test gas
    gas_name: str = ""  # this and the next two are from the cylinder's label
    lot: str = ""
    expiry: str = ""  # an ISO 8601 date, or empty

    @property
    def passed(self) -> bool:
        return not self.problem


class RadioPath(NamedTuple):
    neighbour_mac: str | None  # None: the manager
    quality_percent: int
    rssi_dbm: int | None


class Radio(NamedTuple):
    """The manager's account of one mote's place in the mesh."""

    good_neighbours: int
    hops: float | None
    packets_received: int
    packets_lost: int
    paths: tuple[RadioPath, ...]
    latency_s: float | None = None  # its packets' average time to the manager
    allowed_period_s: float | None = None  # the network gives it room for one packet in this time

    @property
    def loss_percent(self) -> float | None:
        sent = self.packets_received + self.packets_lost
        return 100 * self.packets_lost / sent if sent else None

    @property
    def signal_dbm(self) -> int | None:
        return max((path.rssi_dbm for path in self.paths if path.rssi_dbm is not None), default=None)
