"""A score by flow, height and nozzle."""

import math
from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache

from leakdesk.analysis.evaluation.intervals import DetectionCurve, detection_curve
from leakdesk.analysis.evaluation.scoring import Score, Verdict
from leakdesk.model.campaign import Release
from leakdesk.model.units import FlowUnit

_MAX_GROUPS = 6
_RANGES = 4


def with_flow(score: Score) -> list[tuple[float, bool]]:
    """Each known flow in kg/h, and whether that release was found."""
    return [(rate, bool(v.alarms)) for v in score.verdicts if (rate := v.release.rate_kg_h or 0) > 0]


def flow_curve(score: Score) -> DetectionCurve | str:
    return _fitted(tuple(with_flow(score)))


@lru_cache(1)  # a report shows the same curve in several places
def _fitted(known: tuple[tuple[float, bool], ...]) -> DetectionCurve | str:
    return detection_curve([rate for rate, _ in known], [found for _, found in known])


def flow_text(score: Score) -> str:
    if isinstance(curve := flow_curve(score), str):
        return f"There is no 90 % point: {curve}."
    point, (low, high) = curve.rate_90_kg_h, curve.rate_90_range_kg_h
    if point > curve.rate_kg_h[-1]:
        return f"The 90 % point lies above the largest flow tested, {_rough(curve.rate_kg_h[-1])} kg/h."
    if point < curve.rate_kg_h[0]:
        return f"The 90 % point lies below the smallest flow tested, {_rough(curve.rate_kg_h[0])} kg/h."
    limits = f"{_rough(low)} kg/h or more" if math.isinf(high) else f"{_rough(low)} to {_rough(high)} kg/h"
    pounds = _rough(point / FlowUnit.LB_PER_H.kg_h)
    missed_kg_h = max(rate for rate, found in with_flow(score) if not found)
    found_kg_h = min(rate for rate, found in with_flow(score) if found)
    if missed_kg_h < found_kg_h:
        return (
            f"Every release of {found_kg_h:.3g} kg/h or more was found, and none of "
            f"{missed_kg_h:.3g} kg/h or "
            f"less. The 90 % point is near {_rough(point)} kg/h ({pounds} lb/h), but with no release in "
            f"between it is only loosely known: the 95 % interval is {limits}."
        )
    return (
        f"Nine releases in ten are found at {_rough(point)} kg/h ({pounds} lb/h). The "
        f"95 % interval is {limits}."
    )


def _rough(value: float) -> str:
    return f"{float(f'{value:.2g}'):g}"


def _grouped(value_of: Callable[[Release], float | None], unit: str) -> Callable[[Score], dict[str, Score]]:
    def split(score: Score) -> dict[str, Score]:
        """The score by value, or in ranges where there are many. It is empty if no release gives one."""
        by_value: dict[float | None, list[Verdict]] = defaultdict(list)
        for verdict in score.verdicts:
            by_value[value_of(verdict.release)].append(verdict)
        values = sorted(value for value in by_value if value is not None)
        size = 1 if len(values) <= _MAX_GROUPS else math.ceil(len(values) / _RANGES)
        groups = {}
        for chunk in (values[first : first + size] for first in range(0, len(values), size)):
            label = " to ".join(f"{value:.6g}" for value in sorted({chunk[0], chunk[-1]}))
            groups[f"{label} {unit}"] = Score(
                tuple(verdict for value in chunk for verdict in by_value[value])
            )
        return groups | ({"not given": Score(tuple(by_value[None]))} if groups and None in by_value else {})

    return split


BREAKDOWNS = {
    "Height": _grouped(lambda release: release.position.z_m, "m"),
    "Nozzle": _grouped(lambda release: release.nozzle_mm, "mm"),
}
