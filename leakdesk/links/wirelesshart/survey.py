"""What a WirelessHART manager's configuration says about its motes."""

from collections.abc import Callable, Iterator

from leakdesk.links.events import LinkEvent, MoteHealth, MotePresence, MoteRadio
from leakdesk.model.checks import Radio, RadioPath
from leakdesk.model.mac import parse_mac
from leakdesk.protocols.whart import number

_GONE_STATES = ("Lost", "Idle", "Disconnecting")
_LIFETIME = "<Statistics><lifetime/></Statistics>"
_Fields = dict[str, str]
# Given a query and the name of an element, it gives every such element of the reply.
Query = Callable[[str, str], list[_Fields]]


def motes_by_mac(query: Query) -> dict[str, _Fields]:
    """The mote list, which includes the manager's own radios."""
    return {
        mac: mote for mote in query("<Motes></Motes>", "Mote") if (mac := parse_mac(mote.get("macAddr", "")))
    }


def access_points(motes: dict[str, _Fields]) -> set[str]:
    return {mac for mac, mote in motes.items() if mote.get("isAccessPoint") == "true"}


def survey(motes: dict[str, _Fields], query: Query) -> Iterator[LinkEvent]:
    """Which of the listed motes are present, and then each one's battery and radio links."""
    own_radios = access_points(motes)
    motes = {mac: mote for mac, mote in motes.items() if mac not in own_radios}
    for mac, mote in motes.items():
        yield MotePresence(mac, mote.get("state") in _GONE_STATES)
    for mac, mote in motes.items():
        if mote.get("state") == "Operational":
            wanted = f"<Motes><Mote><macAddr>{mac}</macAddr>{_LIFETIME}</Mote></Motes>"
            statistics = next(iter(query(wanted, "lifetime")), {})
            if volts := number(mote, "voltage") or number(statistics, "voltage"):
                yield MoteHealth(mac, volts, number(statistics, "temperature"), polled=True)
            good = int(number(mote, "goodNeighbors") or 0)
            radio = Radio(
                good,
                None,
                *_packet_counts(statistics),
                _paths(query, mac, own_radios),
                latency_s=_seconds(statistics, "avgLatency"),
                allowed_period_s=_seconds(mote, "allocatedPkPeriod"),
            )
            yield MoteRadio(mac, radio)


def _seconds(fields: _Fields, name: str) -> float | None:
    """The manager gives milliseconds, and 0 where it does not know."""
    milliseconds = number(fields, name) or 0
    return milliseconds / 1000 if milliseconds > 0 else None


def _packet_counts(statistics: _Fields) -> tuple[int, int]:
    """The manager gives only a percentage, so these are of ten thousand."""
    if (percent := number(statistics, "reliability")) is None or not 0 <= percent <= 100:
        return 0, 0
    return round(100 * percent), 10_000 - round(100 * percent)


def _paths(query: Query, mac: str, own_radios: set[str]) -> tuple[RadioPath, ...]:
    """A mote's radio paths. Only the best one's signal is asked for, which keeps the survey short."""
    found = query(f"<Paths><Path><moteMac>{mac}</moteMac></Path></Paths>", "Path")
    paths: list[RadioPath] = []
    for path in sorted(found, key=lambda path: -(number(path, "pathQuality") or 0)):
        ends = (parse_mac(path.get(end, "")) for end in ("moteAMac", "moteBMac"))
        other, path_id = next((end for end in ends if end and end != mac), None), number(path, "pathId")
        if other is None or (quality := number(path, "pathQuality")) is None:
            continue
        powers_dbm: list[float | None] = []
        if not paths and path_id is not None:
            wanted = f"<Paths><Path><pathId>{path_id:.0f}</pathId>{_LIFETIME}</Path></Paths>"
            powers_dbm = [number(one, key) for one in query(wanted, "lifetime") for key in ("abPwr", "baPwr")]
        rssi_dbm = max((round(power) for power in powers_dbm if power), default=None)
        paths.append(RadioPath(None if other in own_radios else other, max(0, round(quality)), rssi_dbm))
    return tuple(paths)
