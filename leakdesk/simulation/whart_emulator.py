"""An emulated WirelessHART manager on loopback: HTTP for its calls, and a socket for its notifications."""

import contextlib
import threading
import xmlrpc.client
from collections.abc import Callable
from concurrent.futures import Future
from http.server import BaseHTTPRequestHandler, HTTPServer
from socketserver import TCPServer, ThreadingMixIn
from typing import Any

from leakdesk.protocols import whart
from leakdesk.protocols.layout import MalformedError
from leakdesk.simulation.emulator import Emulator
from leakdesk.simulation.endpoints import SocketEndpoint
from leakdesk.simulation.faults import Fault
from leakdesk.simulation.network import Network
from leakdesk.simulation.whart_front import USER, WhartFront

DEFAULT_PASSWORD = "admin"
_ANSWER_WAIT_S = 10.0
_POLL_S = 0.05
_MOTE_LIST = b"&lt;Motes&gt;&lt;/Motes&gt;"


class _Server(ThreadingMixIn, HTTPServer):
    daemon_threads = True
    answer: Callable[[bytes], bytes | None]

    def server_bind(self) -> None:
        TCPServer.server_bind(self)  # without looking its own name up


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = _ANSWER_WAIT_S

    def do_POST(self) -> None:
        with contextlib.suppress(OSError, ValueError):
            length = min(int(self.headers.get("Content-Length", 0)), whart.MAX_REPLY_BYTES)
            if body := self.server.answer(self.rfile.read(length)):
                self.send_response(200)
                self.send_header("Content-Length", str(len(body)))
                self.end_headers()
                self.wfile.write(body)

    def log_message(self, format: str, *args: Any) -> None:
        """The requests hold a password."""


class WhartEmulator(Emulator):
    """Answers one call at a time, so a slow reply holds up the others. Notifications go on meanwhile."""

    def __init__(
        self,
        network: Network,
        speed: float = 1.0,
        on_tick: Callable[[], None] | None = None,
        password: str = DEFAULT_PASSWORD,
        front_type: type[WhartFront] = WhartFront,
    ) -> None:
        endpoint = SocketEndpoint()
        self.front: WhartFront = front_type(network, password, endpoint.tcp_port, endpoint.hang_up)
        self.mote_list_delay_s = 0.0  # on top of the network's delay for every reply
        self._one_call = threading.Lock()
        self._server = _Server(("127.0.0.1", 0), _Handler)
        self._server.answer = self._answer
        super().__init__(network, endpoint, speed, on_tick, front=self.front)
        threading.Thread(
            target=self._server.serve_forever, args=(_POLL_S,), name="emulator calls", daemon=True
        ).start()

    @property
    def port(self) -> str:
        return f"whart://{USER}@127.0.0.1:{self._server.server_address[1]}"

    def close(self) -> None:
        if not self._stopping.is_set():
            self._server.shutdown()
            self._server.server_close()
        super().close()

    def _answer(self, body: bytes) -> bytes | None:
        """The reply to a call, or None to hang up. Calls run on the emulator's own thread, between ticks."""
        if outage := self._outage:
            self._stopping.wait(_ANSWER_WAIT_S * (outage[0] is Fault.SILENT))
            return None
        reply: Future[Any] = Future()

        def run() -> None:
            try:
                params, method = whart.decode_rpc(body)
                reply.set_result((self.front.call(method or "", params),))
            except xmlrpc.client.Fault as fault:
                reply.set_result(fault)
            except (MalformedError, whart.FaultError, ValueError):
                reply.set_result(xmlrpc.client.Fault(4, "validation failed"))

        with self._one_call:
            delay_s = self.network.limits.reply_delay_s + self.mote_list_delay_s * (_MOTE_LIST in body)
            if self._stopping.wait(delay_s):
                return None
            self.do(run)
            return xmlrpc.client.dumps(reply.result(_ANSWER_WAIT_S), methodresponse=True).encode()
