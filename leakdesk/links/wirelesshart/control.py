"""The WirelessHART manager's control channel: XML-RPC over HTTP, with every call bounded in time and size."""

import contextlib
import http.client
import socket
import threading
import time
from collections.abc import Callable
from typing import Any

from leakdesk.links.address import Address
from leakdesk.protocols import whart
from leakdesk.protocols.layout import MalformedError

CONNECT_WAIT_S = 4.0
CALL_WAIT_S = 30.0  # the manager is a small computer, and may answer one call at a time
CALL_ERRORS = (OSError, whart.FaultError, MalformedError)
_CHECK_EVERY_S = 0.1


class SlowReplyError(TimeoutError):
    """The manager took the call, so the cable works, but its reply did not come in time."""


def call(
    address: Address,
    method: str,
    *params: Any,
    wait_s: float | None = None,
    is_cancelled: Callable[[], bool] = lambda: False,
) -> Any:
    """Makes one call, or raises one of CALL_ERRORS. It uses no proxy, and follows no redirect."""
    connection = http.client.HTTPConnection(address.host, address.tcp_port, timeout=CONNECT_WAIT_S)
    connection.connect()
    sock, finished, gave_up = connection.sock, threading.Event(), threading.Event()
    wait_s = wait_s or CALL_WAIT_S
    deadline_s = time.monotonic() + wait_s
    sock.settimeout(wait_s)

    def hang_up_when_due() -> None:
        """The socket's own time-out starts again with every byte, so a trickle would never end."""
        while not finished.wait(_CHECK_EVERY_S):
            if time.monotonic() >= deadline_s or is_cancelled():
                gave_up.set()  # first, or the cut reply would be blamed on the manager
                with contextlib.suppress(OSError):
                    sock.shutdown(socket.SHUT_RDWR)
                return

    threading.Thread(target=hang_up_when_due, name="call deadline", daemon=True).start()
    try:
        connection.request("POST", "/RPC2", whart.encode_call(method, *params), {"Content-Type": "text/xml"})
        with connection.getresponse() as response:
            if response.status != http.HTTPStatus.OK:
                raise MalformedError(f"it answered with HTTP status {response.status}")
            body = response.read(whart.MAX_REPLY_BYTES + 1)
        if not gave_up.is_set():
            return whart.decode_response(body)
    except http.client.HTTPException as error:
        if not gave_up.is_set():
            raise MalformedError(f"its answer is not HTTP ({type(error).__name__})") from None
    except OSError as error:
        if not (gave_up.is_set() or isinstance(error, TimeoutError)):
            raise
    finally:
        finished.set()
        connection.close()
    raise SlowReplyError(f"{method} timed out after {wait_s:g} s")
