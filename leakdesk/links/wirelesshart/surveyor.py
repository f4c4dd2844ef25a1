"""Surveys the mesh from a thread of its own, so that a slow or failed survey holds up no reading."""

import logging
import math
import threading
import time
from collections.abc import Callable

from leakdesk.links.events import LinkEvent, MoteRadio
from leakdesk.links.wirelesshart import survey
from leakdesk.links.wirelesshart.session import Session
from leakdesk.protocols import whart
from leakdesk.protocols.layout import MalformedError

_SURVEY_EVERY_S = 60.0
_PAUSE_S = 0.05  # between motes, to let other calls through
_log = logging.getLogger(__name__)


class Surveyor:
    def __init__(self, session: Session, emit: Callable[[LinkEvent], None], wanted: threading.Event) -> None:
        """Setting `wanted` starts a survey now, or as soon as the one under way has ended."""
        self.own_radios: set[str] | None = None  # the manager's, once its mote list has been read
        self.busy_until_s = -math.inf  # by the monotonic clock; infinite while a call is under way
        self._session = session
        self._emit = emit
        self._ending = threading.Event()
        self._wanted = wanted
        self._thread = threading.Thread(target=self._run, name="mesh survey", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        self._ending.set()
        self._wanted.set()
        if self._thread.is_alive():
            self._thread.join()

    def _run(self) -> None:
        has_warned = False
        self._wanted.clear()
        while not self._ending.is_set():
            try:
                self._survey()
                has_warned = False
            except (OSError, MalformedError, whart.FaultError) as error:
                if not (has_warned or self._ending.is_set()):
                    _log.warning(
                        "The manager did not list its motes (%s). Readings go on, but batteries and "
                        "radio links are not up to date.",
                        error,
                    )
                has_warned = True
            except Exception:
                _log.exception("The mesh survey failed")
            self._wanted.wait(_SURVEY_EVERY_S)
            self._wanted.clear()

    def _survey(self) -> None:
        motes = survey.motes_by_mac(self._query)
        self.own_radios = survey.access_points(motes)
        for event in survey.survey(motes, self._query_if_offered):
            self._emit(event)
            if self._ending.wait(_PAUSE_S if isinstance(event, MoteRadio) else 0):
                return

    def _query(self, query: str, tag: str) -> list[dict[str, str]]:
        self.busy_until_s = math.inf
        try:
            config = f"<config>{query}</config>"
            return whart.records(
                self._session.call("getConfig", "all", config, is_cancelled=self._ending.is_set), tag
            )
        finally:
            self.busy_until_s = time.monotonic()

    def _query_if_offered(self, query: str, tag: str) -> list[dict[str, str]]:
        """The records, or none if the manager refuses.

        One that lacks a statistic may still give the others.
        """
        try:
            return self._query(query, tag)
        except (whart.FaultError, MalformedError):
            return []
