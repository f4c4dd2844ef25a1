"""Picks settings from a sweep, and keeps some days out of the choice to judge it by."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from leakdesk.analysis.evaluation.scoring import Score
from leakdesk.analysis.spans import Span
from leakdesk.model.units import MS_PER_HOUR

_NIGHT_MS = 4 * MS_PER_HOUR
_DAY_MS = 24 * MS_PER_HOUR
_HELD_OUT_SHARE = 1 / 3
NO_CLEAR_CHOICE = "These settings differ by no more than chance, so this sweep is no reason to change them."


@dataclass(frozen=True)
class Split:
    cut_ms: int  # what starts from here on is held out
    days: int
    held_out_days: int  # 0: there is one day, and its end is held out instead

    def chosen_on(self, score: Score) -> Score:
        return score.between(-math.inf, self.cut_ms)

    def held_out(self, score: Score) -> Score:
        return score.between(self.cut_ms, math.inf)


def day_starts_ms(watched: Sequence[Span]) -> list[int]:
    """When each day of the trial began.

    A day ends with four hours without data, or after 24 hours. So no time zone cuts a shift in two.
    """
    starts_ms: list[int] = []
    last_ms = -math.inf
    for start_ms, end_ms in sorted(watched):
        if start_ms - last_ms >= _NIGHT_MS:
            starts_ms.append(start_ms)
        # The last few hours of a long record are no day of their own.
        while end_ms - starts_ms[-1] > _DAY_MS + _NIGHT_MS:
            starts_ms.append(starts_ms[-1] + _DAY_MS)
        last_ms = max(last_ms, end_ms)
    return starts_ms


def split_by_days(score: Score) -> Split | None:
    """The last third of the days is held out. None if that leaves no release on one side."""
    if not (starts_ms := day_starts_ms(score.watched)):
        return None
    releases_ms = sorted(verdict.release.start_ms for verdict in score.verdicts)
    for held_out in range(max(1, round(len(starts_ms) * _HELD_OUT_SHARE)), len(starts_ms)):
        if not releases_ms or releases_ms[0] < starts_ms[-held_out] <= releases_ms[-1]:
            return Split(starts_ms[-held_out], len(starts_ms), held_out)
    if len(releases_ms) < 2:
        return None
    return Split(releases_ms[-max(1, round(len(releases_ms) * _HELD_OUT_SHARE))], len(starts_ms), 0)


def _mistakes(score: Score) -> int:
    return len(score.verdicts) - len(score.found) + score.weighted_false_alarms


def differ_clearly(scores: Sequence[Score]) -> bool:
    """Whether the best and the worst differ in their mistakes by more than two Poisson counts usually do."""
    fewest, most = min(map(_mistakes, scores)), max(map(_mistakes, scores))
    return most - fewest > math.sqrt(most + fewest)


def best_of(scores: Sequence[Score]) -> int:
    """The index with the fewest misses plus weighted false alarms, and then the shortest delay."""

    def cost(index: int) -> tuple[int, float]:
        score = scores[index]
        return _mistakes(score), sum(score.delays_s) / len(score.found) if score.found else math.inf

    return min(range(len(scores)), key=cost)


def best_trade_offs(scores: Sequence[Score]) -> list[bool]:
    """For each score, whether no other beats it in both releases found and weighted false alarms."""
    points = [(len(score.found), score.weighted_false_alarms) for score in scores]
    front, most_found = set(), -1
    for found, false_alarms in sorted(points, key=lambda point: (point[1], -point[0])):
        if found > most_found:
            front.add((found, false_alarms))
            most_found = found
    return [point in front for point in points]
