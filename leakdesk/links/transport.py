"""Byte pipes to a device: a serial port, any pyserial URL, or a TCP socket."""

import contextlib
import errno
import socket
import sys
from typing import Protocol
from urllib.parse import urlsplit

import serial

from leakdesk.model.errors import InputError
from leakdesk.protocols.mux_session import DEFAULT_TCP_PORT

if sys.platform == "win32":
    PORT_ERRORS: tuple[type[Exception], ...] = (OSError,)
else:
    import termios

    # After an unplug pyserial lets termios.error through too. SerialException is an OSError.
    PORT_ERRORS = (OSError, termios.error)

MANAGER_BAUD = 115_200
MUX_SCHEME = "mux://"
READ_WAIT_S = 0.05
_WRITE_WAIT_S = 2.0
_CONNECT_WAIT_S = 3.0
# For a port that is absent, busy or denied.
_REMEDIES = {
    "win32": (
        "If Device Manager shows no COM ports for it, install FTDI's virtual COM port driver.",
        "Close any terminal, vendor tool or other LeakDesk that has it open.",
        "Ask your administrator to allow USB serial ports.",
    ),
    "darwin": (
        "Allow the accessory under Privacy & Security, and use its /dev/cu.usbserial name.",
        "Close any terminal, vendor tool or other LeakDesk that has it open.",
        "Allow the accessory under System Settings > Privacy & Security.",
    ),
    "linux": (
        "Try another cable or USB socket.",
        "Close that program, or wait half a minute if the device was just plugged in.",
        "Add your user to the dialout group (uucp on Arch Linux), and log in again.",
    ),
}


class PortError(InputError):
    """A port cannot be opened. The whole message is for whoever sets the link up."""

    def __init__(self, brief: str, advice: str) -> None:
        super().__init__(f"{brief} {advice}")
        self.brief = brief  # for the banner, which a release crew reads


class Transport(Protocol):
    def read(self) -> bytes:
        """Whatever has arrived, after waiting up to READ_WAIT_S for the first byte."""

    def write(self, data: bytes) -> None: ...

    def close(self) -> None: ...


class _Serial:
    def __init__(self, port: str, baud: int) -> None:
        self._serial = serial.serial_for_url(
            port, baud, timeout=READ_WAIT_S, exclusive=True, do_not_open=True
        )
        if not port.startswith("rfc2217://"):  # which refuses one
            self._serial.write_timeout = _WRITE_WAIT_S
        # Set before opening, so the lines never glitch; pyserial then tolerates a pseudo-terminal's refusal.
        self._serial.rts = False
        self._serial.dtr = True
        self._serial.open()

    def read(self) -> bytes:
        return bytes(self._serial.read(self._serial.in_waiting or 1))

    def write(self, data: bytes) -> None:
        self._serial.write(data)

    def close(self) -> None:
        with contextlib.suppress(*PORT_ERRORS):
            self._serial.close()


class _Socket:
    """pyserial's own socket:// hands over one byte a call, and Serial Mux is no serial line."""

    def __init__(self, url: str) -> None:
        parts = urlsplit(url)
        tcp_port = parts.port or (DEFAULT_TCP_PORT if url.startswith(MUX_SCHEME) else None)
        if not parts.hostname or not tcp_port:
            raise ValueError(f"write it as {parts.scheme}://HOST:PORT")
        self._socket = socket.create_connection((parts.hostname, tcp_port), _CONNECT_WAIT_S)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket.settimeout(READ_WAIT_S)

    def read(self) -> bytes:
        try:
            data = self._socket.recv(4096)
        except TimeoutError:
            return b""
        if not data:
            raise ConnectionResetError("the other end closed the connection")
        return data

    def write(self, data: bytes) -> None:
        self._socket.sendall(data)

    def close(self) -> None:
        self._socket.close()


def open_transport(port: str, baud: int = MANAGER_BAUD) -> Transport:
    is_socket = port.startswith(("socket://", MUX_SCHEME))
    try:
        return _Socket(port) if is_socket else _Serial(port, baud)
    except (ValueError, LookupError, TypeError, NotImplementedError) as error:  # pyserial, on a bad URL
        raise InputError(f"{port} is not a port ({error}). 'leakdesk ports' lists them.") from error
    except PORT_ERRORS as error:
        if is_socket:
            cause = getattr(error, "strerror", None) or error
            raise InputError(
                f"Cannot reach {port} ({cause}). Check the address, and that its service is running."
            ) from error
        raise _explained(port, error) from error


def _explained(port: str, error: Exception) -> PortError:
    code = getattr(error, "errno", None)
    absent, busy, denied = _REMEDIES.get(sys.platform, _REMEDIES["linux"])
    listing = "'leakdesk ports' lists the ports."
    # On Windows pyserial gives the cause only as text, and "denied" there means in use.
    if code in (errno.ENOENT, errno.ENXIO, errno.ENODEV) or "FileNotFoundError" in str(error):
        return PortError(f"There is no port {port}. Check the USB cable.", f"{absent} {listing}")
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):
        mux = "If it is Serial Mux, connect to mux://127.0.0.1 instead."
        return PortError(f"{port} is in use by another program.", f"{busy} {mux}")
    if code in (errno.EACCES, errno.EPERM):
        return PortError(f"No permission to open {port}.", denied)
    return PortError(f"{port} does not work as a serial port.", f"The system says: {error}. {listing}")


def briefly(error: Exception) -> str:
    return error.brief if isinstance(error, PortError) else str(error)
