"""Finds a free place for each label, the most important first. A label that finds none is left out."""

import math
from collections.abc import Callable, Iterable, Iterator
from enum import IntEnum
from typing import NamedTuple

from leakdesk.ui.theme import Colour

Side = tuple[int, int]
ABOVE, BELOW, RIGHT, LEFT = (0, -1), (0, 1), (1, 0), (-1, 0)
ANY_SIDE = (BELOW, ABOVE, RIGHT, LEFT, (1, 1), (-1, 1), (1, -1), (-1, -1))
_NEAR_PX = (1,)
_WITH_LEADER_PX = (1, 4, 8, 14, 22, 32, 44, 60)


class Priority(IntEnum):
    GAS = 0
    SELECTED = 1
    DOUBT = 2
    SOURCE = 3
    EQUIPMENT = 4
    NAME = 5
    READING = 6
    GRID = 7


class Box(NamedTuple):
    """A rectangle in whole pixels."""

    left: int
    top: int
    width: int
    height: int

    @classmethod
    def around(cls, x: float, y: float, radius_px: int) -> "Box":
        return cls(round(x) - radius_px, round(y) - radius_px, 2 * radius_px, 2 * radius_px)

    def holds(self, x: float, y: float) -> bool:
        return 0 <= x - self.left < self.width and 0 <= y - self.top < self.height


class Label(NamedTuple):
    priority: Priority
    text: str
    x: float  # the middle of its symbol
    y: float
    radius_px: int  # of its symbol
    colour: Colour
    ground: Colour | None = None
    sides: tuple[Side, ...] = ANY_SIDE  # the best first
    has_leader: bool = False  # a line joins it to its symbol, so it may stand further off
    opacity: float = 1.0


class LabelLayout:
    def __init__(self, width_px: int, height_px: int) -> None:
        self.frame = Box(0, 0, width_px, height_px)
        self.reserved: list[Box] = []
        self.placed: list[tuple[Label, Box]] = []
        # One integer for each row of pixels, with a bit set for each pixel that is taken.
        self._rows = [0] * height_px

    def reserve(self, box: Box) -> None:
        """Keeps labels off a symbol or a panel."""
        self.reserved.append(box)
        self._take(box)

    def place(self, labels: Iterable[Label], size_of: Callable[[Label], tuple[int, int]]) -> None:
        """Labels of one priority are placed in the order given."""
        for label in sorted(labels, key=lambda label: label.priority):
            if not self.frame.holds(label.x, label.y):
                continue
            if box := next(filter(self._is_free, _candidates(label, *size_of(label))), None):
                self.placed.append((label, box))
                self._take(Box(box.left - 2, box.top, box.width + 4, box.height))  # or two would read as one

    def _is_free(self, box: Box) -> bool:
        left, top, width, height = box
        if left < 0 or top < 0 or left + width > self.frame.width or top + height > self.frame.height:
            return False
        return not any(map((((1 << width) - 1) << left).__and__, self._rows[top : top + height]))

    def _take(self, box: Box) -> None:
        left, right = max(box.left, 0), min(box.left + box.width, self.frame.width)
        if left < right:
            rows = slice(max(box.top, 0), max(box.top + box.height, 0))
            self._rows[rows] = map(((1 << right) - (1 << left)).__or__, self._rows[rows])


def _candidates(label: Label, width: int, height: int) -> Iterator[Box]:
    x, y = round(label.x), round(label.y)
    for gap_px in _WITH_LEADER_PX if label.has_leader else _NEAR_PX:
        reach_px = label.radius_px + gap_px
        for across, down in label.sides:
            left = math.floor(x + across * (reach_px + width / 2) - width / 2)
            top = math.floor(y + down * (reach_px + height / 2) - height / 2)
            yield Box(left, top, width, height)
