"""Names points on a plot so that no label touches another label or a point."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from leakdesk.model.geometry import Position
from leakdesk.reports import fonts

_SIZE_PT, _GAP_PT = 8.5, 1.5
_LONGEST = 24
_SIDES = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1))


class Label(NamedTuple):
    text: str
    position: Position
    colour: str


def add_labels(
    axes: Axes, labels: Sequence[Label], radius_pt: float, others: Iterable[Position] = ()
) -> list[Label]:
    """Earlier labels choose their places first. It returns those left out for lack of room.

    Call it last, when the limits of the axes are final. `others` are more points to keep clear.
    """
    axes.apply_aspect()
    pt_per_px = 72 / axes.figure.dpi
    places = [(at.x_m, at.y_m) for at in (*(label.position for label in labels), *others)]
    centres_pt = axes.transData.transform(np.reshape(places, (-1, 2))) * pt_per_px
    taken_pt = np.hstack([centres_pt - radius_pt, centres_pt + radius_pt])  # left, bottom, right, top
    frame_pt = np.array(axes.bbox.extents) * pt_per_px
    left_out = []
    for label, centre_pt in zip(labels, centres_pt, strict=False):
        text = _shortened(fonts.printable(fonts.one_line(label.text)))
        font = FontProperties(family=fonts.families_for(text), size=_SIZE_PT)
        width_pt = text_to_path.get_text_width_height_descent(text, font, False)[0]
        half_pt = np.array([width_pt / 2 + _GAP_PT, 0.65 * _SIZE_PT])
        for side in _SIDES:
            offset_pt = side * (half_pt + radius_pt + 0.1)
            low_pt, high_pt = centre_pt + offset_pt - half_pt, centre_pt + offset_pt + half_pt
            inside = (low_pt >= frame_pt[:2]).all() and (high_pt <= frame_pt[2:]).all()
            if inside and not ((low_pt < taken_pt[:, 2:]) & (high_pt > taken_pt[:, :2])).all(axis=1).any():
                taken_pt = np.vstack([taken_pt, [*low_pt, *high_pt]])
                _draw(axes, label._replace(text=text), tuple(offset_pt), font)
                break
        else:
            left_out.append(label)
    return left_out


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 1]}…"


def _draw(axes: Axes, label: Label, offset_pt: tuple[float, float], font: FontProperties) -> None:
    axes.annotate(
        label.text,
        (label.position.x_m, label.position.y_m),
        offset_pt,
        textcoords="offset points",
        ha="center",
        va="center",
        color=label.colour,
        fontproperties=font,
        parse_math=False,
        bbox={"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.5},
    )
