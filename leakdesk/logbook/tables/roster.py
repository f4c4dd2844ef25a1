"""The motes of an import: those that a list gives, and those that other tables name."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from leakdesk.logbook.tables import cells
from leakdesk.logbook.tables.columns import rows_of
from leakdesk.logbook.tables.positions import distinct_positions, positions_from, warn_if_degrees
from leakdesk.logbook.tables.table import Table
from leakdesk.logbook.tables.time_columns import times_ms
from leakdesk.model.errors import InputError
from leakdesk.model.geometry import Position
from leakdesk.model.mac import parse_mac
from leakdesk.model.mote import Downtime, Mote, Placement
from leakdesk.model.reading import Ints
from leakdesk.model.site import MAX_MOTES, Site

_MOST_MOVES = 20  # a position that changes more often comes from a satellite receiver, or a vehicle
# Not between two digits, where it tells 1-11 from 11-1.
_SEPARATOR = re.compile(r"(?<!\d){0}|{0}(?!\d)".format(r"[-\s_.,:;'\u2010-\u2015]"))


def motes_from(table: Table) -> tuple[Mote, ...]:
    site = Site()
    rows = rows_of(
        table.texts("mote", may_be_blank=True),
        table.values("mac", cells.parse_mac_cell),
        table.texts("notes"),
        positions_from(table, may_be_blank=True),
    )
    warn_if_degrees(table)
    for index, (name, mac, notes, position) in enumerate(rows):
        if parse_mac(name) and mac in (None, parse_mac(name)):
            name, mac = "", parse_mac(name)
        try:
            site = site.with_mote(Mote(index, name, mac, notes=notes).corrected(position))
        except InputError as error:
            raise table.error(index, str(error)) from None
    return site.motes


class Roster:
    """A mote that the list does not have joins with no position."""

    def __init__(self, listed: Sequence[Mote]) -> None:
        self.by_id = {mote.id: mote for mote in listed}
        self.has_list = bool(listed)
        self._ids = {key.casefold(): m.id for m in listed for key in (m.mac, m.name) if key}

    def find(self, label: str) -> int | None:
        """A mote's id, by name, or by any spelling of a MAC."""
        return self._ids.get(label.casefold(), self._ids.get((parse_mac(label) or "").casefold()))

    def id_of(self, label: str) -> int:
        if (mote_id := self.find(label)) is None:
            if len(self.by_id) >= MAX_MOTES:
                raise ValueError(f"is one mote too many; a site holds at most {MAX_MOTES} motes")
            mac, mote_id = parse_mac(label), max(self.by_id, default=-1) + 1
            self._ids[(mac or label).casefold()] = mote_id
            self.by_id[mote_id] = Mote(mote_id, "" if mac else label, mac)
        return mote_id

    def similar_labels(self, listed_ids: set[int]) -> list[str]:
        """Names that may be one mote's, typed in two ways. Two that the list gives are meant to differ."""
        groups: dict[str, list[Mote]] = defaultdict(list)
        for mote in self.by_id.values():
            groups[_SEPARATOR.sub("", unicodedata.normalize("NFKC", mote.label).casefold())].append(mote)
        doubtful = (g for g in groups.values() if len(g) > 1 and any(m.id not in listed_ids for m in g))
        return [mote.label for group in doubtful for mote in group]

    def id_array(self, table: Table) -> Ints:
        """The mote's id for each row, by its column `mote`."""
        ids = table.parse_distinct("mote", lambda text: self.id_of(cells.parse_text(text)), lambda t: not t)
        return np.array(ids, np.int64)[table.column_cells("mote").codes]

    def ids(self, table: Table) -> list[int]:
        return list(self.id_array(table).tolist())

    def apply_moves(self, table: Table) -> None:
        """Reads the table of moves. A mote that has any gets its whole history from them."""
        moves = rows_of(times_ms(table, "since", True), self.ids(table), positions_from(table, True))
        for mote_id in {move[1] for move in moves}:
            history = sorted((m for m in moves if m[1] == mote_id), key=lambda move: move[0] or 0)
            self._place(mote_id, [Placement(since_ms or 0, position) for since_ms, _, position in history])

    def apply_downtime(self, table: Table) -> None:
        rows = rows_of(
            self.ids(table), times_ms(table, "since"), times_ms(table, "until"), table.texts("reason")
        )
        for mote_id, *downtime in rows:
            self.by_id[mote_id] = self.by_id[mote_id].taken_out(Downtime(*downtime))

    def place_from_readings(self, table: Table, mote_ids: Ints, row_times_ms: Ints) -> None:
        """Places the motes by the positions beside their readings. A change is a move."""
        positions, places = distinct_positions(table, may_be_blank=True)
        warn_if_degrees(table)
        rows = np.lexsort((row_times_ms, mote_ids))
        rows = rows[np.array([position is not None for position in positions], bool)[places[rows]]]
        for own in np.split(rows, np.flatnonzero(np.diff(mote_ids[rows])) + 1) if len(rows) else ():
            mote = self.by_id[int(mote_ids[own[0]])]
            changes = own[np.flatnonzero(np.diff(places[own], prepend=-1))]
            moves = [Placement(int(row_times_ms[row]), positions[places[row]]) for row in changes]
            if len(moves) > _MOST_MOVES or len({move.since_ms for move in moves}) < len(moves):
                seen = [position for place in places[own].tolist() if (position := positions[place])]
                middle = _median(seen)
                moves = [Placement(moves[0].since_ms, middle)]
                table.warn(
                    f"the position of {mote.label} keeps changing, by up to "
                    f"{max(map(middle.distance_m, set(seen))):.1f} m. Its median position was used."
                )
            history = sorted([*mote.placements, *moves], key=lambda placement: placement.since_ms)
            before = [None, *(placement.position for placement in history)]
            self._place(mote.id, [p for p, last in zip(history, before, strict=False) if p.position != last])

    def _place(self, mote_id: int, placements: list[Placement]) -> None:
        self.by_id[mote_id] = replace(self.by_id[mote_id], placements=tuple(placements))


def _median(positions: list[Position]) -> Position:
    heights_m = [position.z_m for position in positions if position.z_m is not None]
    x_m, y_m = np.median([(position.x_m, position.y_m) for position in positions], axis=0).tolist()
    return Position(x_m, y_m, float(np.median(heights_m)) if heights_m else None)
