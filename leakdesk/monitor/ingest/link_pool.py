"""The links of one recording, and sending through them without holding anything up."""

import itertools
import logging
from concurrent.futures import Future
from functools import partial

from leakdesk.links.link import Link
from leakdesk.model.errors import InputError
from leakdesk.monitor.power.downstream import Downstream

_log = logging.getLogger(__name__)


class LinkPool:
    def __init__(self) -> None:
        self.links: dict[int, Link] = {}  # replaced, never changed, so that any thread may read it
        self._queued: dict[int, Future[None]] = {}  # by mote id
        self._numbers = itertools.count()

    def add(self, link: Link) -> int:
        if any(link.port == other.port for other in self.links.values()):
            raise InputError(f"{link.port} is connected already.")
        number = next(self._numbers)
        self.links = {**self.links, number: link}
        return number

    def remove(self, number: int) -> None:
        link, self.links = self.links[number], {key: one for key, one in self.links.items() if key != number}
        link.close()

    def send(self, number: int | None, message: Downstream) -> None:
        """Queues a command, in place of any that still waits for that mote.

        A failure is only logged: the missing confirmation brings another try.
        """
        earlier = self._queued.pop(message.mote_id, None)
        if number is not None and (link := self.links.get(number)):
            message.is_queued.set()
            send = partial(link.send, message.mac, message.port, message.data)
            self._queued[message.mote_id] = sent = link.send_queue.put(
                send, message.priority, message.mote_id
            )
            sent.add_done_callback(partial(_left_queue, message))
        if earlier:  # it may wait with another manager
            earlier.cancel()


def _left_queue(message: Downstream, sent: Future[None]) -> None:
    message.is_queued.clear()
    if not sent.cancelled() and (error := sent.exception()):
        _log.info("A command to %s was not sent. %s", message.mac, error)
