"""An NMEA 0183 anemometer on a port of its own. Nothing is ever written to it."""

import threading
import time
from collections.abc import Callable

from leakdesk.links.smartmesh.discovery import refuse_bridge_port
from leakdesk.links.transport import PORT_ERRORS, Transport, briefly, open_transport
from leakdesk.model.errors import LeakDeskError
from leakdesk.protocols.nmea import WindReader, WindReport

NMEA_BAUD = 4800
_SILENCE_S = 15.0
_UNUSABLE_S = 15.0  # bad sentences are a problem only after this long without a good one
_RETRY_S = 1.0


class Anemometer:
    def __init__(self, port: str, baud: int = NMEA_BAUD, patient: bool = False) -> None:
        """Raises InputError if the port cannot be opened, unless `patient`."""
        self.port = port
        self.problem = f"Waiting for the anemometer on {port}."  # empty while wind arrives
        self.baud = baud
        self._transport: Transport | None = None if patient else self._open()
        self._closing = threading.Event()
        self._thread: threading.Thread | None = None

    def start(self, on_wind: Callable[[float, float], None]) -> None:
        """Calls `on_wind(speed_m_s, from_deg)` from its own thread, until closed."""
        self._thread = threading.Thread(target=self._run, args=(on_wind,), name="anemometer", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        if self._thread:
            self._thread.join()
        self._hang_up()

    def _open(self) -> Transport:
        refuse_bridge_port(self.port)  # each time, as a replugged device may have taken the name
        return open_transport(self.port, self.baud)

    def _hang_up(self) -> None:
        if self._transport:
            self._transport.close()
            self._transport = None

    def _run(self, on_wind: Callable[[float, float], None]) -> None:
        while not self._closing.is_set():
            try:
                self._transport = self._transport or self._open()
                self._listen(self._transport, on_wind)
            except LeakDeskError as error:
                self.problem = f"The anemometer is disconnected. {briefly(error)}"
            except PORT_ERRORS as error:
                self.problem = f"The anemometer on {self.port} is disconnected ({error}). Check its cable."
            self._hang_up()
            self._closing.wait(_RETRY_S)

    def _listen(self, transport: Transport, on_wind: Callable[[float, float], None]) -> None:
        """Returns after a silence, so that a port which died without an error is opened afresh."""
        reader, heard_s, has_bytes = WindReader(), time.monotonic(), False
        usable_s = heard_s  # the first sentence may well be an unusable one
        while not self._closing.is_set():
            data = transport.read()
            has_bytes |= bool(data)
            for event in reader.feed(data):
                heard_s, has_bytes = time.monotonic(), False
                if isinstance(event, WindReport):
                    self.problem, usable_s = "", heard_s
                    on_wind(event.speed_m_s, event.from_deg)
                elif heard_s - usable_s > _UNUSABLE_S:
                    # Without a compass, an instrument marks true wind invalid between good relative ones.
                    self.problem = f"The wind from {self.port} cannot be used: {event.reason}."
            if time.monotonic() - heard_s > _SILENCE_S:
                self.problem = (
                    f"{self.port} sends no MWV sentences. Set the anemometer to NMEA at {self.baud} baud."
                    if has_bytes
                    else f"The anemometer on {self.port} is silent. Check its power and cable."
                )
                return
