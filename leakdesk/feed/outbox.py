"""Keeps the feed's alarm and fault messages on disk until the broker has acknowledged them."""

import json
import logging
import sqlite3
import uuid
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path

import platformdirs

from leakdesk.feed.messages import Fields, Message

MAX_WAITING = 10_000
_LOCK_WAIT_S = 1.0
_DAMAGE_CODES = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
_SCHEMA = """
CREATE TABLE IF NOT EXISTS waiting (
    position INTEGER PRIMARY KEY, id TEXT UNIQUE, destination TEXT, topic TEXT, fields TEXT
);
CREATE TABLE IF NOT EXISTS progress (destination TEXT PRIMARY KEY, state TEXT);
"""
_log = logging.getLogger(__name__)


def outbox_path() -> Path:
    return platformdirs.user_state_path("LeakDesk", appauthor=False) / "feed-outbox.sqlite"


class Outbox:
    """The messages for one broker and topic, oldest first. They are in memory too, in case the disk fails."""

    def __init__(self, destination: str) -> None:
        self.waiting: dict[str, Message] = {}  # by an id of the outbox's own
        self.progress: Fields = {}  # as last saved: which events have been turned into messages
        self.problem = ""
        self._destination = destination
        self._path = outbox_path()
        self._saved_ids: set[str] = set()
        try:
            self._load()
        except (OSError, sqlite3.Error, ValueError) as error:
            _log.warning(
                "Plant feed: messages from the last run cannot be read from %s (%s).", self._path, error
            )
            if getattr(error, "sqlite_errorcode", None) in _DAMAGE_CODES:
                self._set_aside()

    def add(self, messages: Iterable[Message]) -> None:
        for message in messages:
            self.waiting[uuid.uuid4().hex] = message
        if excess := list(self.waiting)[:-MAX_WAITING]:
            _log.warning("Plant feed: too many messages are waiting, so the oldest were dropped.")
            self.remove(excess)

    def remove(self, ids: Iterable[str]) -> None:
        for message_id in ids:
            self.waiting.pop(message_id, None)

    def save(self, progress: Fields) -> None:
        """Messages and progress go in one transaction, so a crash cannot lose an event between the two."""
        if progress == self.progress and self.waiting.keys() == self._saved_ids:
            return
        new = [
            (message_id, self._destination, message.topic, json.dumps(message.fields))
            for message_id, message in self.waiting.items()
            if message_id not in self._saved_ids
        ]
        gone = [(message_id,) for message_id in self._saved_ids - self.waiting.keys()]
        try:
            with closing(self._open()) as database, database:
                database.executemany("DELETE FROM waiting WHERE id = ?", gone)
                database.executemany("INSERT OR IGNORE INTO waiting VALUES (NULL, ?, ?, ?, ?)", new)
                database.execute(
                    "REPLACE INTO progress VALUES (?, ?)", (self._destination, json.dumps(progress))
                )
        except (OSError, sqlite3.Error) as error:
            if not self.problem:
                _log.warning("Plant feed: waiting messages cannot be saved to %s (%s).", self._path, error)
            self.problem = "waiting messages cannot be saved for the next start"
        else:
            self.progress, self._saved_ids, self.problem = progress, set(self.waiting), ""

    def _load(self) -> None:
        with closing(self._open()) as database:
            rows = database.execute(
                "SELECT id, topic, fields FROM waiting WHERE destination = ? ORDER BY position",
                (self._destination,),
            )
            self.waiting = {key: Message(topic, json.loads(fields)) for key, topic, fields in rows}
            self._saved_ids = set(self.waiting)
            states = database.execute(
                "SELECT state FROM progress WHERE destination = ?", (self._destination,)
            )
            self.progress = next((json.loads(state) for (state,) in states), {})

    def _open(self) -> sqlite3.Connection:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        database = sqlite3.connect(self._path, _LOCK_WAIT_S)
        try:
            database.executescript(_SCHEMA)
        except sqlite3.Error:
            database.close()
            raise
        return database

    def _set_aside(self) -> None:
        try:
            self._path.replace(self._path.with_suffix(".damaged"))
        except OSError as error:
            _log.warning("Plant feed: the damaged %s cannot be moved aside (%s).", self._path, error)
