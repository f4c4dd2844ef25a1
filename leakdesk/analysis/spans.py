"""Arithmetic on sets of time spans."""

import math
from collections.abc import Iterable
from typing import TypeVar

import numpy as np

from leakdesk.model.reading import Ints

Span = tuple[int, int]  # from one instant to a later one, in ms
Limits = tuple[float, float]  # the same, but either end may be infinite
_Ms = TypeVar("_Ms", int, float)


def total_ms(spans: Iterable[Limits]) -> float:
    return sum(end_ms - start_ms for start_ms, end_ms in spans)


def merged(spans: Iterable[tuple[_Ms, _Ms]]) -> list[tuple[_Ms, _Ms]]:
    """Spans that touch or overlap become one."""
    result: list[tuple[_Ms, _Ms]] = []
    for start_ms, end_ms in sorted(spans):
        if result and start_ms <= result[-1][1]:
            result[-1] = (result[-1][0], max(end_ms, result[-1][1]))
        else:
            result.append((start_ms, end_ms))
    return result


def extend(spans: list[Span], starts_ms: Ints, ends_ms: Ints) -> None:
    """Merge many later spans, given in order of start, into the list."""
    if not len(starts_ms):
        return
    ends_ms = np.maximum.accumulate(ends_ms)
    breaks = np.flatnonzero(starts_ms[1:] > ends_ms[:-1])
    firsts, lasts = np.append(0, breaks + 1), np.append(breaks, -1)
    spans[-1:] = merged([*spans[-1:], *zip(starts_ms[firsts].tolist(), ends_ms[lasts].tolist(), strict=True)])


def within(spans: Iterable[Span], limits: Iterable[Limits]) -> list[Span]:
    """The parts of the spans that lie inside the limits. Spans that overlap each other both count."""
    bounds = merged(limits)
    result, first = [], 0
    for start_ms, end_ms in sorted(spans):
        while first < len(bounds) and bounds[first][1] <= start_ms:
            first += 1
        at = first
        while at < len(bounds) and bounds[at][0] < end_ms:
            part = int(max(start_ms, bounds[at][0])), int(min(end_ms, bounds[at][1]))
            result += [part] * (part[0] < part[1])
            at += 1
    return result


def outside(spans: Iterable[Span], limits: Iterable[Limits]) -> list[Span]:
    """The parts of the spans that none of the limits covers."""
    edges = [-math.inf, *(edge for limit in merged(limits) for edge in limit), math.inf]
    return within(spans, zip(edges[::2], edges[1::2], strict=True))
