"""The site: its motes, its marked places, and the plan behind them."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property

from leakdesk.model.errors import InputError
from leakdesk.model.geometry import GeoPoint, Position, compass_word
from leakdesk.model.mote import Mote
from leakdesk.model.plan import Plan
from leakdesk.model.report_details import ReportDetails
from leakdesk.model.units import GasUnit, LengthUnit

MAX_MOTES = 2000
MAX_MOTE_ID = 5 * MAX_MOTES  # ids are not used again at once, and each is a column of the analysis
_AT_M = 0.75
_RADII_FOR_A_BEARING = 2.0  # nearer to a landmark than this, the source may be on any side of it
_EQUIPMENT_REACH = 2.0
_MOTE_HANDICAP_M = 1.5


class MarkKind(StrEnum):
    EQUIPMENT = "equipment"
    RELEASE_POINT = "release point"
    ZONE = "zone"
    MANAGER = "manager"


@dataclass(frozen=True)
class Mark:
    kind: MarkKind
    name: str
    points: tuple[Position, ...]  # a zone's corners, or else one

    def __post_init__(self) -> None:
        if not self.points:
            raise InputError("A mark needs a place.")

    @property
    def position(self) -> Position:
        return Position.at(sum(map(complex, self.points)) / len(self.points), self.points[0].z_m)


@dataclass(frozen=True)
class Site:
    motes: tuple[Mote, ...] = ()
    marks: tuple[Mark, ...] = ()
    plan: Plan | None = None
    name: str = ""
    origin: GeoPoint | None = None
    length_unit: LengthUnit = LengthUnit.METRE  # for showing and typing; what is stored is metres
    gas_unit: GasUnit = GasUnit.PPM
    details: ReportDetails = field(default_factory=ReportDetails)

    @cached_property
    def by_id(self) -> dict[int, Mote]:
        return {mote.id: mote for mote in self.motes}

    @cached_property
    def by_mac(self) -> dict[str, Mote]:
        return {mote.mac: mote for mote in self.motes if mote.mac}

    @property
    def next_mote_id(self) -> int:
        return max(self.by_id, default=-1) + 1

    @property
    def points(self) -> list[Position]:
        """The positions of everything placed or marked."""
        return [p for mote in self.motes if (p := mote.position)] + [p for m in self.marks for p in m.points]

    def mote(self, mote_id: int) -> Mote:
        if mote_id not in self.by_id:
            raise InputError("That mote is no longer on the site. Select it again.")
        return self.by_id[mote_id]

    def marks_of(self, kind: MarkKind) -> list[Mark]:
        return [mark for mark in self.marks if mark.kind is kind]

    def middle(self, time_ms: int) -> Position | None:
        placed = [complex(p) for mote in self.motes if (p := mote.position_at(time_ms))]
        return Position.at(sum(placed) / len(placed)) if placed else None

    def place_text(self, position: Position, decimals: int = 1) -> str:
        unit = self.length_unit
        return f"x {unit.text(position.x_m, decimals)}, y {unit.text(position.y_m, decimals)}"

    def place_in_words(self, position: Position, time_ms: int, radius_m: float | None = None) -> str:
        """Names a place by the nearest equipment, unless a mote or another mark is far nearer.

        It is no finer than the radius.
        """
        unit, rough_m = self.length_unit, radius_m if radius_m and radius_m > _AT_M else 0.0
        landmarks = [
            (
                m.position.distance_m(position) / (_EQUIPMENT_REACH if m.kind is MarkKind.EQUIPMENT else 1),
                m.name,
                m.position,
            )
            for m in self.marks
            if m.kind is not MarkKind.ZONE
        ]
        landmarks += [
            (at.distance_m(position) + _MOTE_HANDICAP_M, mote.short_label, at)
            for mote in self.motes
            if (at := mote.position_at(time_ms))
        ]
        if not landmarks:
            within = f"within {unit.rough_text(rough_m, rough_m, up=True)} of" if rough_m else "at"
            return f"{within} {self.place_text(position, 0 if rough_m else 1)}"
        _, name, at = min(landmarks, key=lambda landmark: landmark[0])
        if (distance_m := at.distance_m(position)) < _RADII_FOR_A_BEARING * rough_m:
            return f"within {unit.rough_text(distance_m + rough_m, rough_m, up=True)} of {name}"
        if distance_m < _AT_M:
            return f"at {name}"
        distance = (
            f"about {unit.rough_text(distance_m, 2 * rough_m)}" if rough_m else unit.text(distance_m, 0)
        )
        bearing_deg = math.degrees(math.atan2(position.x_m - at.x_m, position.y_m - at.y_m))
        return f"{distance} {compass_word(bearing_deg)} of {name}"

    def find(self, text: str) -> list[Mote]:
        """Finds motes by name, or else by a MAC's last digits. A scanner may put other text first."""
        text = text.strip().casefold()
        if named := [mote for mote in self.motes if text and mote.name.casefold() == text]:
            return named
        digits = "".join(filter(str.isalnum, text)).upper()[-16:]
        return [m for m in self.motes if digits and m.mac and m.mac.replace("-", "").endswith(digits)]

    def with_mote(self, mote: Mote) -> Site:
        """Add the mote, or replace the one with its id."""
        if not (mote.name or mote.mac):
            raise InputError("A mote needs a name or a MAC.")
        if mote.id not in self.by_id and len(self.motes) >= MAX_MOTES:
            raise InputError(f"A site holds at most {MAX_MOTES} motes.")
        label = mote.label.casefold()
        for other in self.motes:
            if other.id == mote.id:
                continue
            if mote.mac and other.mac == mote.mac:
                raise InputError(f"{mote.mac} already belongs to {other.label}. Check the mote's label.")
            if other.label.casefold() == label:
                raise InputError(f"Another mote is already called {other.label}. Choose a different name.")
        return replace(self, motes=tuple({**self.by_id, mote.id: mote}.values()))

    def without_mote(self, mote_id: int) -> Site:
        return replace(self, motes=tuple(mote for mote in self.motes if mote.id != mote_id))

    def with_mark(self, mark: Mark, instead_of: Mark | None = None) -> Site:
        others = tuple(other for other in self.marks if other != instead_of)
        if not mark.name:
            raise InputError(f"The {mark.kind} needs a name.")
        if any((o.kind, o.name.casefold()) == (mark.kind, mark.name.casefold()) for o in others):
            raise InputError(f"{mark.name} is already marked. Choose a different name.")
        if mark.kind is MarkKind.ZONE and len(mark.points) < 3:
            raise InputError("A zone needs at least three corners.")
        return replace(self, marks=(*others, mark))

    def without_mark(self, mark: Mark) -> Site:
        return replace(self, marks=tuple(other for other in self.marks if other != mark))
