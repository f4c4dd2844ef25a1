from unittest.mock import Mock

import pytest
from serial.tools.list_ports_common import ListPortInfo

from leakdesk.links.smartmesh import discovery
from leakdesk.model.errors import InputError


def port(device, serial=None, location=None, usb_id=(0x0403, 0x6011)):
    info = ListPortInfo(device, skip_link_detection=True)
    (info.vid, info.pid), info.serial_number, info.location = usb_id, serial, location
    return info


LINUX = [port(f"/dev/ttyUSB{7 - n}", "FT12A", f"1-2:1.{n}") for n in range(4)]
WINDOWS = [
    port(f"COM{number}", f"FT12{letter}") for number, letter in zip((9, 4, 11, 3), "ABCD", strict=True)
]
BARE = [port(f"COM{number}") for number in (10, 11, 8, 9)]
MACOS = [port(f"/dev/cu.usbserial-1410{n}", "FT12", "20-1") for n in range(4)]
UNRELATED = [port("COM1", usb_id=(None, None)), port("COM2", "X", "1-3:1.3", usb_id=(0x0403, 0x6001))]


@pytest.fixture
def plug_in(monkeypatch):
    """Returns the list of ports that get opened."""

    def plug_in(ports, answers=True):
        opened = []

        def open_manager(device):
            opened.append(device)
            if not answers:
                raise InputError("No SmartMesh IP manager answered")
            return Mock(), None

        monkeypatch.setattr("serial.tools.list_ports.comports", lambda: ports + UNRELATED)
        monkeypatch.setattr(discovery, "open_manager", open_manager)
        return opened

    return plug_in


@pytest.mark.parametrize(
    ("ports", "api"),
    [(LINUX, "/dev/ttyUSB4"), (WINDOWS, "COM3"), (BARE, "COM11"), (MACOS, "/dev/cu.usbserial-14103")],
)
def test_only_the_bridges_fourth_port_is_opened(plug_in, ports, api):
    opened = plug_in(ports)
    assert discovery.resolve_port("auto") == api
    assert opened == [api]


def test_ports_that_cannot_be_told_apart_stay_closed(plug_in):
    opened = plug_in(BARE[:3])
    assert not any(info.is_manager for info in discovery.probe_ports())
    assert opened == []


def test_the_usb_id_alone_does_not_make_a_manager(plug_in):
    plug_in(LINUX, answers=False)
    with pytest.raises(InputError, match="No SmartMesh IP manager answered"):
        discovery.resolve_port("auto")


@pytest.mark.parametrize("name", ["COM9", "com4", r"\\.\COM9"])
def test_ports_a_and_b_are_refused_even_by_name(plug_in, name):
    plug_in(WINDOWS)
    with pytest.raises(InputError, match="can reset"):
        discovery.resolve_port(name)


def test_two_managers_need_a_choice(plug_in):
    plug_in(LINUX + [port(f"/dev/ttyUSB{10 + n}", "FT99", f"1-4:1.{n}") for n in range(4)])
    with pytest.raises(InputError, match="ttyUSB4 and /dev/ttyUSB13"):
        discovery.resolve_port("auto")
