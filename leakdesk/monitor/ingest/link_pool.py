"""The links of one recording, and sending through them without holding anything up."""

import itertools
import logging
from concurrent.futures import Future, ThreadPoolExecutor, wait

from leakdesk.links.link import Link
from leakdesk.model.errors import InputError, LeakDeskError
from leakdesk.monitor.power.mote_commands import Downstream

_log = logging.getLogger(__name__)


class LinkPool:
    def __init__(self) -> None:
        self.links: dict[int, Link] = {}  # replaced, never changed, so that any thread may read it
        self._senders: dict[int, ThreadPoolExecutor] = {}
        self._queued: dict[int, Future[None]] = {}  # by mote id
        self._numbers = itertools.count()

    def add(self, link: Link) -> int:
        if any(link.port == other.port for other in self.links.values()):
            raise InputError(f"{link.port} is connected already.")
        number = next(self._numbers)
        self._senders[number] = ThreadPoolExecutor(1, "downstream")
        self.links = {**self.links, number: link}
        return number

    def remove(self, number: int) -> None:
        link, self.links = self.links[number], {key: one for key, one in self.links.items() if key != number}
        self._senders.pop(number).shutdown(wait=False, cancel_futures=True)
        link.close()

    def send(self, number: int | None, message: Downstream) -> None:
        """A failure is only logged: the missing confirmation brings another try."""
        if earlier := self._queued.get(message.mote_id):
            earlier.cancel()
        if number is not None and (link := self.links.get(number)) and (sender := self._senders.get(number)):
            self._queued[message.mote_id] = sender.submit(_send, link, message)

    def finish_sending(self, wait_s: float) -> None:
        wait([future for future in list(self._queued.values()) if not future.done()], wait_s)


def _send(link: Link, message: Downstream) -> None:
    try:
        link.send(message.mac, message.port, message.data)
    except LeakDeskError as error:
        _log.info("A command to %s was not sent. %s", message.mac, error)
