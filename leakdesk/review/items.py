"""The things that Review lists and steps between."""

from leakdesk.analysis.evaluation.scoring import Verdict
from leakdesk.model.campaign import ABORTED, Exclusion
from leakdesk.model.trial import Alarm
from leakdesk.review.study import Run

Thing = Verdict | Alarm | Exclusion
Item = tuple[int, Thing]  # with its book's index


def items_of(run: Run) -> list[Item]:
    """Releases, false alarms and excluded periods, in order of time."""
    listed: list[Item] = []
    for index, part in enumerate(run.parts):
        own: tuple[Thing, ...] = (
            *part.score.all_verdicts,
            *part.score.false_alarms,
            *part.book.trial.exclusions,
        )
        listed += ((index, thing) for thing in own)
    return sorted(listed, key=lambda item: span_of(item[1])[0])


def span_of(thing: Thing) -> tuple[int, int]:
    if isinstance(thing, Alarm):
        return thing.raised_ms, thing.cleared_ms or thing.raised_ms
    return thing.release.start_ms if isinstance(thing, Verdict) else thing.start_ms, thing.end_ms


def is_mistake(thing: Thing) -> bool:
    return isinstance(thing, Alarm) or (isinstance(thing, Verdict) and not (thing.alarms or thing.excluded))


def _place_in_campaign(verdict: Verdict) -> tuple[int, int]:
    """A release's key, which outlasts a correction. Aborted attempts share a number, but not a start."""
    return verdict.number, verdict.release.start_ms if verdict.release.excluded == ABORTED else 0


def is_same(item: Item, other: Item) -> bool:
    (index, thing), (other_index, other_thing) = item, other
    if isinstance(thing, Verdict) and isinstance(other_thing, Verdict):
        return index == other_index and _place_in_campaign(thing) == _place_in_campaign(other_thing)
    return item == other
