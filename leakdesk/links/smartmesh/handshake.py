"""Opens a port and proves, by the protocol, that a manager is behind it."""

import os
import time

from leakdesk.links.capture import Traffic
from leakdesk.links.link import HandshakeError
from leakdesk.links.smartmesh.tap import TappedTransport
from leakdesk.links.transport import MUX_SCHEME, PORT_ERRORS, Transport, open_transport
from leakdesk.model.errors import InputError
from leakdesk.protocols.mux_session import DEFAULT_TOKEN, MuxSession
from leakdesk.protocols.serial_session import SerialSession
from leakdesk.protocols.session import Refused, Session

HANDSHAKE_WAIT_S = 3.0
MUX_TOKEN_VARIABLE = "LEAKDESK_MUX_TOKEN"


def open_manager(
    port: str, wait_s: float = HANDSHAKE_WAIT_S, traffic: Traffic | None = None
) -> tuple[Transport, Session]:
    transport = open_transport(port)
    if traffic:
        transport = TappedTransport(transport, traffic, port.startswith(MUX_SCHEME))
    try:
        return transport, shake_hands(port, transport, wait_s)
    except BaseException:
        transport.close()
        raise


def shake_hands(port: str, transport: Transport, wait_s: float = HANDSHAKE_WAIT_S) -> Session:
    session = MuxSession(_mux_token()) if port.startswith(MUX_SCHEME) else SerialSession()
    deadline_s = time.monotonic() + wait_s
    while not session.active:
        if time.monotonic() > deadline_s:
            raise HandshakeError(
                f"No SmartMesh IP manager answered on {port}. Check that it is a manager and not a mote, "
                "and that this is the last of its four ports."
            )
        try:
            session.poll(time.monotonic())
            transport.write(session.take_output())
            events = session.receive(transport.read())
        except PORT_ERRORS as error:
            raise InputError(f"{port} failed before a manager answered ({error}). Reconnect it.") from error
        for event in events:
            if isinstance(event, Refused):
                raise HandshakeError(
                    f"The manager on {port} refused the connection: {event.reason}. Check its firmware "
                    f"version and, for Serial Mux, {MUX_TOKEN_VARIABLE}."
                )
    return session


def _mux_token() -> bytes:
    try:
        token = bytes.fromhex(os.environ.get(MUX_TOKEN_VARIABLE, DEFAULT_TOKEN.hex()))
    except ValueError:
        token = b""
    if len(token) != len(DEFAULT_TOKEN):
        raise InputError(f"{MUX_TOKEN_VARIABLE} must be 16 hexadecimal digits.")
    return token
