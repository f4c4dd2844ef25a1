"""The site of an open logbook, as the operator edits it and as new motes are heard."""

from collections.abc import Callable
from contextlib import AbstractContextManager

from leakdesk.logbook.reader import Logbook
from leakdesk.logbook.writer import check_site
from leakdesk.model.errors import InputError
from leakdesk.model.site import Site
from leakdesk.model.site_edits import date_moves
from leakdesk.monitor.open_logbook import OpenLogbook
from leakdesk.monitor.site_history import SiteHistory, with_heard_mote


class LiveSite:
    """Link threads add motes while the operator edits, so every change is made under `lock`."""

    def __init__(self, stored: Logbook, logbook: OpenLogbook, lock: AbstractContextManager[object]) -> None:
        self._history = SiteHistory(stored.site())
        self._heard_ids = stored.ids_with_data()
        self._logbook = logbook
        self._lock = lock

    @property
    def site(self) -> Site:
        return self._history.site

    @property
    def heard_ids(self) -> frozenset[int]:
        """The motes that have data in the logbook."""
        return frozenset(self._heard_ids)

    @property
    def can_undo(self) -> bool:
        return self._history.can_undo

    @property
    def can_redo(self) -> bool:
        return self._history.can_redo

    def edit(self, change: Callable[[Site, int], Site], now_ms: int, used_until_ms: int | None) -> None:
        """An edit that can be undone. Releases and alarms up to `used_until_ms` keep the old positions."""

        def edit(history: SiteHistory) -> None:
            old = history.site
            new = change(old, now_ms)
            for mote in (old.by_id[mote_id] for mote_id in self._heard_ids & old.by_id.keys()):
                if mote.id not in new.by_id or (mote.mac and new.by_id[mote.id].mac != mote.mac):
                    raise InputError(
                        f"{mote.label} has data in this logbook. Replace it, or take it out of service."
                    )
            check_site(new)
            history.edit(date_moves(old, new, used_until_ms, now_ms))

        self.change_history(edit)

    def change_history(self, change: Callable[[SiteHistory], None]) -> None:
        writer = self._logbook.writer
        with self._lock:
            stored = self.site
            change(self._history)
            if self.site != stored:
                writer.save_site(self.site, stored)  # only queued, and in the order of the changes

    def mote_id_of(self, mac: str) -> int:
        """The id of a mote that has just been heard. An unknown one is added to the site."""
        known = self.site.by_mac.get(mac)
        mote_id = known.id if known else self._history.unused_mote_id
        if mote_id not in self._heard_ids:
            self.change_history(
                lambda history: history.make_fact(lambda site: with_heard_mote(site, mote_id, mac))
            )
            self._heard_ids.add(mote_id)
            self._logbook.writer.add_heard([mote_id])
        return mote_id
