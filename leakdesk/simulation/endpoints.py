"""The device's end of a port: a pseudo-terminal, or a socket on loopback."""

import contextlib
import os
import select
import socket
import sys
from typing import Protocol

from leakdesk.model.errors import InputError


class Endpoint(Protocol):
    port: str  # what a client opens

    def read(self, wait_s: float) -> bytes: ...

    def write(self, data: bytes) -> None:
        """Writes without blocking. As on a serial line, bytes that nobody reads are lost."""

    def unplug(self) -> None: ...

    def plug_in(self) -> None:
        """Serve again after `unplug`. The port may then have another name."""

    def close(self) -> None: ...


class SocketEndpoint:
    """Serves one client at a time; a new one takes over."""

    def __init__(self, scheme: str = "socket://") -> None:
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._client: socket.socket | None = None
        self._address = self._listener.getsockname()
        self.tcp_port: int = self._address[1]
        self.port = f"{scheme}127.0.0.1:{self.tcp_port}"

    def read(self, wait_s: float) -> bytes:
        ready = select.select([s for s in (self._listener, self._client) if s], [], [], wait_s)[0]
        if self._listener in ready:
            self.hang_up()
            self._client = self._listener.accept()[0]
            self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._client.setblocking(False)
        elif self._client in ready:
            with contextlib.suppress(OSError):
                if data := self._client.recv(4096):
                    return data
            self.hang_up()
        return b""

    def write(self, data: bytes) -> None:
        if self._client and data:
            with contextlib.suppress(OSError):
                self._client.sendall(data)

    def hang_up(self) -> None:
        if self._client:
            self._client.close()
            self._client = None

    def unplug(self) -> None:
        self.close()

    def plug_in(self) -> None:
        self._listener = socket.create_server(self._address)

    def close(self) -> None:
        self.hang_up()
        self._listener.close()


if sys.platform == "win32":

    def open_pty() -> Endpoint:
        raise InputError("Windows has no pseudo-terminals. Leave out --pty to serve a loopback socket.")

else:
    import tty

    class _PtyEndpoint:
        def __init__(self) -> None:
            self._open: list[int] = []
            self.port = ""
            self.plug_in()

        def unplug(self) -> None:
            self.close()

        def plug_in(self) -> None:
            """Serve again under another name, as a USB device often does."""
            # Holding the client's end open keeps the terminal alive between clients.
            self._open = list(os.openpty())
            if os.ttyname(self._open[1]) == self.port:
                other = list(os.openpty())
                self.close()
                self._open = other
            self._device, client_end = self._open
            tty.setraw(client_end)
            os.set_blocking(self._device, False)
            self.port = os.ttyname(client_end)

        def read(self, wait_s: float) -> bytes:
            with contextlib.suppress(BlockingIOError):
                if select.select([self._device], [], [], wait_s)[0]:
                    return os.read(self._device, 4096)
            return b""

        def write(self, data: bytes) -> None:
            if data:
                with contextlib.suppress(BlockingIOError):
                    os.write(self._device, data)

        def close(self) -> None:
            while self._open:
                os.close(self._open.pop())

    def open_pty() -> Endpoint:
        try:
            return _PtyEndpoint()
        except OSError as error:
            raise InputError(f"No pseudo-terminal is to be had ({error}). Leave out --pty.") from error
