"""Undo and redo for the site."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace

from leakdesk.model.mote import Mote
from leakdesk.model.site import Site

_DEPTH = 200


class SiteHistory:
    def __init__(self, site: Site) -> None:
        self.site = site
        self._undo: deque[Site] = deque(maxlen=_DEPTH)
        self._redo: deque[Site] = deque()

    @property
    def can_undo(self) -> bool:
        return bool(self._undo)

    @property
    def can_redo(self) -> bool:
        return bool(self._redo)

    @property
    def unused_mote_id(self) -> int:
        return max(site.next_mote_id for site in (self.site, *self._undo, *self._redo))

    def edit(self, site: Site) -> None:
        if site != self.site:
            self._undo.append(self.site)
            self._redo.clear()
            self.site = site

    def undo(self) -> None:
        self._step(self._undo, self._redo)

    def redo(self) -> None:
        self._step(self._redo, self._undo)

    def forget(self) -> None:
        self._undo.clear()
        self._redo.clear()

    def make_fact(self, change: Callable[[Site], Site]) -> None:
        """Apply something that happened, and so cannot be undone, to every step."""
        self.site = change(self.site)
        self._undo = deque(map(change, self._undo), _DEPTH)
        self._redo = deque(map(change, self._redo))

    def _step(self, source: deque[Site], target: deque[Site]) -> None:
        if source:
            target.append(self.site)
            self.site = source.pop()


def with_heard_mote(site: Site, mote_id: int, mac: str) -> Site:
    """Readings name a mote by its id, so from its first packet that id means this radio, in any version."""
    motes = {}
    for mote in site.motes:
        if mote.mac != mac or mote.id == mote_id:
            motes[mote.id] = mote
        elif mote.name:
            motes[mote.id] = replace(mote, mac=None)
    motes[mote_id] = replace(motes.get(mote_id, Mote(mote_id)), mac=mac)
    return replace(site, motes=tuple(motes.values()))
