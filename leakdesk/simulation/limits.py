"""What makes an emulated mesh as slow and full as a real one: latency, short queues and little bandwidth."""

from collections import defaultdict, deque
from dataclasses import dataclass

_MOTE_QUEUE_PACKETS = 4
_DOWNSTREAM_PERIOD_S = 2.0


@dataclass(frozen=True)
class NetworkLimits:
    """Each is off at 0. Times are simulated seconds, except `reply_delay_s`."""

    latency_s: float = 0.0  # from a mote to the manager
    queue_packets: int = 0  # that the manager can hold for sending to motes
    packet_period_s: float = 0.0  # each mote may send one packet in this time
    reply_delay_s: float = 0.0  # real seconds that the manager takes over each command
    failed_joins: int = 0  # further motes that keep trying to join, and are refused

    @property
    def delays_data(self) -> bool:
        return bool(self.latency_s or self.packet_period_s)


class Upstream:
    """Packets on their way from the motes to the manager."""

    def __init__(self) -> None:
        self._queued: dict[str, deque[bytes]] = defaultdict(deque)
        self._next_turn_s: dict[str, float] = defaultdict(float)
        self._travelling: deque[tuple[float, bytes]] = deque()  # each with the time at which it arrives

    def put(self, mac: str, packet: bytes, is_answer: bool) -> bool:
        """Queues a packet, with answers first.

        It returns False if the queue is full, which loses a sample.
        """
        if is_answer:
            self._queued[mac].appendleft(packet)
        elif len(self._queued[mac]) < _MOTE_QUEUE_PACKETS:
            self._queued[mac].append(packet)
        else:
            return False
        return True

    def arrivals(self, time_s: float, limits: NetworkLimits) -> list[bytes]:
        for mac, queue in self._queued.items():
            while queue and time_s >= self._next_turn_s[mac]:
                self._next_turn_s[mac] = time_s + limits.packet_period_s
                self._travelling.append((time_s + limits.latency_s, queue.popleft()))
        arrived = []
        while self._travelling and self._travelling[0][0] <= time_s:
            arrived.append(self._travelling.popleft()[1])
        return arrived


@dataclass(frozen=True)
class DownstreamPacket:
    mac: str
    port: int
    data: bytes
    callback_id: int


class Downstream:
    """The manager's queue of packets for the motes. One leaves it every two seconds."""

    def __init__(self) -> None:
        self.refusals = 0
        self._queue: deque[DownstreamPacket] = deque()
        self._next_turn_s = 0.0

    def put(self, packet: DownstreamPacket, limits: NetworkLimits) -> bool:
        """Queues a packet, or returns False if the queue is full."""
        if len(self._queue) >= limits.queue_packets:
            self.refusals += 1
            return False
        self._queue.append(packet)
        return True

    def departure(self, time_s: float) -> DownstreamPacket | None:
        if not self._queue or time_s < self._next_turn_s:
            return None
        self._next_turn_s = time_s + _DOWNSTREAM_PERIOD_S
        return self._queue.popleft()
