"""The WirelessHART manager's control channel: XML-RPC over HTTP, with every call bounded in time and size."""

import contextlib
import http.client
import socket
import threading
from typing import Any

from leakdesk.links.address import Address
from leakdesk.protocols import whart
from leakdesk.protocols.layout import MalformedError

CALL_WAIT_S = 4.0


def call(address: Address, method: str, *params: Any) -> Any:
    """It raises FaultError, MalformedError or OSError. It uses no proxy, and follows no redirect."""
    connection = http.client.HTTPConnection(address.host, address.tcp_port, timeout=CALL_WAIT_S)
    connection.connect()
    sock, timed_out = connection.sock, threading.Event()

    def hang_up() -> None:
        timed_out.set()  # first, or the cut reply would be blamed on the manager
        with contextlib.suppress(OSError):
            sock.shutdown(socket.SHUT_RDWR)

    # The socket's own time-out starts again with every byte, so a trickle would never end.
    deadline = threading.Timer(CALL_WAIT_S, hang_up)
    deadline.daemon = True
    deadline.start()
    try:
        connection.request("POST", "/RPC2", whart.encode_call(method, *params), {"Content-Type": "text/xml"})
        with connection.getresponse() as response:
            if response.status != http.HTTPStatus.OK:
                raise MalformedError(f"it answered with HTTP status {response.status}")
            body = response.read(whart.MAX_REPLY_BYTES + 1)
        if not timed_out.is_set():
            return whart.decode_response(body)
    except http.client.HTTPException as error:
        if not timed_out.is_set():
            raise MalformedError(f"its answer is not HTTP ({type(error).__name__})") from None
    finally:
        deadline.cancel()
        connection.close()
    raise TimeoutError("timed out")
