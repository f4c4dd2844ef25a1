"""The operator's side of a trial: the releases planned and made, and what was noted or set aside."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate
from typing import NamedTuple

from leakdesk.model.errors import InputError
from leakdesk.model.geometry import Position
from leakdesk.model.units import FlowUnit

ABORTED = "aborted"
_OVERDUE_S = 600
_MAX_DURATION_S = 30 * 86_400


@dataclass(frozen=True)
class Release:
    start_ms: int
    end_ms: int | None  # None while it runs
    position: Position
    rate_kg_h: float | None = None
    nozzle_mm: float | None = None
    notes: str = ""
    planned_s: float | None = None
    excluded: str = ""  # why it is left out of the score
    flow_unit: str = field(default="", compare=False)  # that the flow was entered in; empty if unknown


@dataclass(frozen=True)
class PlannedRelease:
    position: Position
    rate_kg_h: float | None = None
    nozzle_mm: float | None = None
    notes: str = ""
    duration_s: float | None = None
    flow_unit: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        amounts = {"flow": self.rate_kg_h, "nozzle": self.nozzle_mm, "duration": self.duration_s}
        for name, value in amounts.items():
            if value is not None and not 0 < value < math.inf:
                raise InputError(f"The {name} must be more than zero, or left empty.")
        if (self.duration_s or 0) > _MAX_DURATION_S:
            raise InputError("A release can be planned for at most 30 days. Check the duration's unit.")

    def made(self, start_ms: int, end_ms: int | None = None) -> Release:
        return Release(
            start_ms,
            end_ms,
            self.position,
            self.rate_kg_h,
            self.nozzle_mm,
            self.notes,
            self.duration_s,
            flow_unit=self.flow_unit,
        )

    @staticmethod
    def like(release: Release) -> PlannedRelease:
        # An imported log may give zero for a value that was not measured.
        rate_kg_h, nozzle_mm, duration_s = (
            value if value and value > 0 else None
            for value in (release.rate_kg_h, release.nozzle_mm, release.planned_s)
        )
        return PlannedRelease(
            release.position, rate_kg_h, nozzle_mm, release.notes, duration_s, release.flow_unit
        )


def flow_unit_of(release: Release | PlannedRelease, otherwise: FlowUnit = FlowUnit.KG_PER_H) -> FlowUnit:
    """The unit in which to show its flow: the one that it was entered in, if that is known."""
    return next((unit for unit in FlowUnit if unit == release.flow_unit), otherwise)


class Note(NamedTuple):
    time_ms: int
    text: str


class Exclusion(NamedTuple):
    start_ms: int
    end_ms: int
    reason: str


class Correction(NamedTuple):
    time_ms: int
    release_index: int
    reason: str
    original: Release | None  # None: the mark was added afterwards


def running_release(releases: Sequence[Release]) -> Release | None:
    latest = max(reversed(releases), key=lambda release: release.start_ms, default=None)
    return latest if latest and latest.end_ms is None else None


def is_overdue(release: Release, time_ms: int) -> bool:
    """Whether, if it is still running then, its Stop was more likely forgotten."""
    return (time_ms - release.start_ms) / 1000 > 2 * (release.planned_s or 0) + _OVERDUE_S


def release_numbers(releases: Sequence[Release]) -> list[int]:
    """The number of each release, given in order of start. An aborted attempt and its repeat share one."""
    return list(accumulate((release.excluded != ABORTED for release in releases), initial=1))[:-1]


def release_spans(releases: Sequence[Release]) -> list[tuple[int, float]]:
    """Each release's index and end, in order of start. One left running lasts until the next one starts."""
    order = sorted(range(len(releases)), key=lambda index: releases[index].start_ms)
    next_starts_ms = [*(releases[index].start_ms for index in order[1:]), math.inf]
    return [
        (index, next_start_ms if (end_ms := releases[index].end_ms) is None else end_ms)
        for index, next_start_ms in zip(order, next_starts_ms, strict=False)
    ]


@dataclass(frozen=True)
class Campaign:
    """A release keeps its index for good, so one added afterwards is out of order."""

    releases: tuple[Release, ...] = ()
    queue: tuple[PlannedRelease, ...] = ()
    notes: tuple[Note, ...] = ()
    exclusions: tuple[Exclusion, ...] = ()
    corrections: tuple[Correction, ...] = ()

    @property
    def running(self) -> Release | None:
        return running_release(self.releases)

    @property
    def next_number(self) -> int:
        """The number of the head of the queue, as in `release_numbers`."""
        return 1 + sum(release.excluded != ABORTED for release in self.releases)

    def started(self, planned: PlannedRelease, time_ms: int) -> Campaign:
        """The campaign with that release running. If it was the head of the queue, it leaves the queue."""
        if self.running:
            raise InputError("A release is already running. Stop it first.")
        queue = self.queue[1:] if self.queue[:1] == (planned,) else self.queue
        return replace(self, releases=(*self.releases, planned.made(time_ms)), queue=queue)

    def stopped(self, time_ms: int) -> Campaign:
        if not (running := self.running):
            return self
        ended = replace(running, end_ms=max(time_ms, running.start_ms))
        return self._with_release(self.releases.index(running), ended)

    def aborted(self, time_ms: int) -> Campaign:
        """Aborts the running release, and queues it again.

        Its gas was real, so its mark stays, out of the score.
        """
        if not (running := self.running):
            return self
        index, campaign = self.releases.index(running), self.stopped(time_ms)
        campaign = campaign._with_release(index, replace(campaign.releases[index], excluded=ABORTED))
        return replace(campaign, queue=(PlannedRelease.like(running), *self.queue))

    def with_abort_undone(self, release: Release, still_running: bool, time_ms: int) -> Campaign:
        """The aborted release counts again. It ends at the abort, unless its gas is `still_running`."""
        if release.excluded != ABORTED or release not in self.releases:
            raise InputError("That release is no longer aborted.")
        if still_running and any(other.start_ms > release.start_ms for other in self.releases):
            raise InputError("Another release has started since, so that one cannot be running.")
        restored = replace(release, excluded="", end_ms=None if still_running else release.end_ms)
        queue = list(self.queue)
        if (repeat := PlannedRelease.like(release)) in queue:
            queue.remove(repeat)
        return self._amended(release, restored, "abort undone", time_ms).with_queue(queue)

    def corrected(self, old: Release | None, new: Release, reason: str, time_ms: int) -> Campaign:
        """The campaign with one release corrected. With no `old`, the release is added."""
        if new.end_ms is not None and new.end_ms < new.start_ms:
            raise InputError("The release ends before it starts. Correct its times.")
        if max(new.start_ms, new.end_ms or 0) > time_ms:
            raise InputError("That time is still to come. Check the date.")
        amended = self._amended(old, new, _needed(reason), time_ms)
        if self.running and not amended.running and not (old == self.running and new.end_ms is not None):
            raise InputError("No release can start after the one that is running. Stop that one first.")
        return amended

    def with_release_excluded(self, release: Release, reason: str | None, time_ms: int) -> Campaign:
        """The campaign with one release out of the score. With no reason, it counts again."""
        excluded = "" if reason is None else _needed(reason)
        why = f"excluded: {excluded}" if excluded else "counted again"
        return self._amended(release, replace(release, excluded=excluded), why, time_ms)

    def with_the_past_excluded(self, reason: str) -> Campaign:
        ended = (r if r is self.running else replace(r, excluded=r.excluded or reason) for r in self.releases)
        return replace(self, releases=tuple(ended))

    def with_exclusion(self, exclusion: Exclusion) -> Campaign:
        if exclusion.end_ms <= exclusion.start_ms:
            raise InputError("The period must end after it starts. Correct its times.")
        return replace(
            self, exclusions=(*self.exclusions, exclusion._replace(reason=_needed(exclusion.reason)))
        )

    def without_exclusion(self, exclusion: Exclusion) -> Campaign:
        return replace(self, exclusions=tuple(other for other in self.exclusions if other != exclusion))

    def with_note(self, note: Note) -> Campaign:
        if not note.text.strip():
            raise InputError("The note is empty. Type it, or press Cancel.")
        return replace(self, notes=(*self.notes, note._replace(text=note.text.strip())))

    def with_queue(self, queue: Sequence[PlannedRelease]) -> Campaign:
        return replace(self, queue=tuple(queue))

    def _amended(self, old: Release | None, new: Release, reason: str, time_ms: int) -> Campaign:
        if old and old not in self.releases:
            raise InputError("That release has changed meanwhile. Select it again.")
        if new == old:
            return self
        index = self.releases.index(old) if old else len(self.releases)
        corrections = (*self.corrections, Correction(time_ms, index, reason, old))
        return replace(self._with_release(index, new), corrections=corrections)

    def _with_release(self, index: int, release: Release) -> Campaign:
        return replace(self, releases=(*self.releases[:index], release, *self.releases[index + 1 :]))


def _needed(reason: str) -> str:
    if not reason.strip():
        raise InputError("Give a reason. It goes in the report.")
    return reason.strip()
