"""Finds a manager among the USB ports while writing to as few of them as possible.

A manager's USB bridge has four ports. Opening A resets the radio, B programs its flash,
C is a text console, and D is the API.
"""

import os
import re
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from leakdesk.links.smartmesh.handshake import open_manager
from leakdesk.model.errors import InputError

AUTO = "auto"
_BRIDGE_USB_ID = (0x0403, 0x6011)
_LETTERS = "ABCD"
_NOTES = {
    None: "not a manager's USB bridge; left alone",
    "A": "port A of a four-port bridge; left closed",
    "B": "port B of a four-port bridge; left closed",
    "C": "port C of a four-port bridge (text console); left alone",
    "D": "may be a manager",
    "?": "a port of a four-port bridge, but which is unknown; left closed",
}


class UsbIdentity(NamedTuple):
    """What stays the same when a device is plugged in again."""

    usb_id: tuple[int | None, int | None]
    serial_number: str
    bridge_letter: str | None


@dataclass(frozen=True)
class PortInfo:
    device: str
    description: str
    bridge_letter: str | None
    note: str
    is_manager: bool = False
    identity: UsbIdentity | None = None


def list_serial_ports() -> list[PortInfo]:
    """This computer's serial ports. It opens none of them."""
    ports = sorted(list_ports.comports())
    bridges: dict[str, list[ListPortInfo]] = defaultdict(list)
    for port in ports:
        if (port.vid, port.pid) == _BRIDGE_USB_ID:
            bridges[re.sub("[A-D]$", "", port.serial_number or "")].append(port)
    letters = {port.device: _letter(port, group) for group in bridges.values() for port in group}
    infos = []
    for port in ports:
        letter = letters.get(port.device)
        identity = UsbIdentity((port.vid, port.pid), port.serial_number or "", letter) if port.vid else None
        infos.append(PortInfo(port.device, port.description, letter, _NOTES[letter], identity=identity))
    return infos


def usb_identity(port: str) -> UsbIdentity | None:
    """The port's USB identity, or None if that does not tell it from every other port."""
    infos = [] if "://" in port else list_serial_ports()
    own = next((info.identity for info in infos if _real_name(info.device) == _real_name(port)), None)
    is_unique = (
        own and (own.serial_number or own.bridge_letter) and sum(info.identity == own for info in infos) == 1
    )
    return own if is_unique else None


def find_again(identity: UsbIdentity) -> str:
    devices = [info.device for info in list_serial_ports() if info.identity == identity]
    if len(devices) != 1:
        raise InputError("The manager is not plugged in.")
    return devices[0]


def _letter(port: ListPortInfo, siblings: list[ListPortInfo]) -> str:
    if interface := re.search(r":(?:\d+|x)\.([0-3])$", port.location or ""):
        return _LETTERS[int(interface[1])]
    # FTDI's Windows driver gives no location, but ends each port's serial number with its letter.
    serials = [sibling.serial_number or "" for sibling in siblings]
    if len(set(serials)) == len(serials) and all(serial[-1:] in tuple(_LETTERS) for serial in serials):
        return (port.serial_number or "")[-1]
    # Order is only a guess: enough to try the last of four, not to rule any other out.
    return "D" if len(siblings) == len(_LETTERS) and port is siblings[-1] else "?"


def probe_ports() -> list[PortInfo]:
    """Says hello on each bridge's port D, and on nothing else."""
    return [_probe(port) if port.bridge_letter == "D" else port for port in list_serial_ports()]


def _probe(port: PortInfo) -> PortInfo:
    try:
        transport, _ = open_manager(port.device)
    except InputError as error:
        return replace(port, note=str(error))
    transport.close()
    return replace(port, note="SmartMesh IP manager", is_manager=True)


def resolve_port(port: str) -> str:
    """The port to open: the one manager found for "auto", and never a bridge's port A or B."""
    if port == AUTO:
        candidates = [info for info in probe_ports() if info.bridge_letter == "D"]
        managers = [info.device for info in candidates if info.is_manager]
        if len(managers) > 1:
            raise InputError(f"There are managers on {' and '.join(managers)}. Choose one of those ports.")
        if not candidates:
            raise InputError("No manager is plugged in. Check its USB cable and the FTDI driver.")
        if not managers:
            raise InputError(candidates[0].note)
        return managers[0]
    refuse_bridge_port(port)
    return port


def refuse_bridge_port(port: str) -> None:
    for info in [] if "://" in port else list_serial_ports():
        if info.bridge_letter in ("A", "B") and _real_name(info.device) == _real_name(port):
            raise InputError(
                f"{port} is port {info.bridge_letter} of a four-port bridge, and opening it can reset or "
                "reprogram a manager. Use the last of its four ports; 'leakdesk ports' finds it."
            )


def _real_name(device: str) -> str:
    return os.path.realpath(device) if device.startswith("/") else device.upper().removeprefix("\\\\.\\")
