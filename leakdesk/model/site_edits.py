"""Changes to a site that touch several motes at once. Each returns a new site, or raises InputError."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import replace

from leakdesk.model.errors import InputError
from leakdesk.model.geometry import Position, Similarity
from leakdesk.model.mote import Downtime, Mote, Placement
from leakdesk.model.site import Site
from leakdesk.model.units import MS_PER_HOUR

_MAPPING_MS = MS_PER_HOUR  # first positions given within this time of each other are one mapping


def merge(site: Site, listed: Iterable[Mote], time_ms: int) -> Site:
    """Take names, positions and notes from a list of motes, matched by MAC or else by name."""
    for entry in listed:
        named = next((m for m in site.motes if m.label.casefold() == entry.label.casefold()), None)
        known = site.by_mac.get(entry.mac or "")
        if known and named and known.id != named.id:
            if known.name:
                raise InputError(
                    f"{entry.mac} already belongs to {known.label}, not {named.label}. Check the list."
                )
            site = bind(site, named.id, known.id, time_ms)
            known = site.mote(known.id)
        if known is None:
            known = named if named and not (named.mac and entry.mac) else Mote(site.next_mote_id)
        mote = replace(
            known, name=entry.name or known.name, mac=entry.mac or known.mac, notes=entry.notes or known.notes
        )
        site = site.with_mote(mote.moved_over_ground(entry.position, time_ms) if entry.position else mote)
    return site


def plan_positions(site: Site, positions: Sequence[Position], prefix: str, time_ms: int) -> Site:
    """Add a named place for each mote that has yet to arrive."""
    taken = {mote.label.casefold() for mote in site.motes}
    names = (name for n in itertools.count(1) if (name := f"{prefix}{n:02d}").casefold() not in taken)
    for position, name in zip(positions, names, strict=False):
        site = site.with_mote(Mote(site.next_mote_id, name).moved(position, time_ms))
    return site


def bind(site: Site, planned_id: int, heard_id: int, time_ms: int) -> Site:
    """The mote that is heard takes the planned one's name, place and notes."""
    planned, heard = site.mote(planned_id), site.mote(heard_id)
    if planned.mac or not heard.mac:
        raise InputError(f"{planned.label} already has its hardware. Use Replace to swap it.")
    bound = replace(heard, name=planned.name, notes=planned.notes or heard.notes)
    return site.without_mote(planned_id).with_mote(bound.moved(planned.position, time_ms))


def swap(site: Site, dead_id: int, spare_id: int, time_ms: int) -> Site:
    """The spare takes over from now. The dead mote keeps its readings and its past place."""
    dead, spare = site.mote(dead_id), site.mote(spare_id)
    if dead_id == spare_id or spare.position or not spare.mac:
        raise InputError("The replacement must be a mote with a MAC that is not on the plan.")
    old_name = f"{dead.name} (old {(dead.mac or '')[-5:]})" if dead.name else ""
    retired = replace(dead, name=old_name).moved(None, time_ms).returned(time_ms)
    site = site.with_mote(retired.taken_out(Downtime(time_ms, None, f"replaced by {spare.mac}")))
    spare = replace(spare, name=dead.name, placements=spare.placements or (Placement(0, None),))
    return site.with_mote(spare.moved(dead.position, time_ms).returned(time_ms))


def transform(site: Site, change: Similarity, motes_follow: bool, time_ms: int) -> Site:
    """Move the picture. Motes and marks either stay on their spots in it, or keep their coordinates."""
    site = replace(site, plan=site.plan.transformed(change) if site.plan else None)
    if not motes_follow:
        return site
    return replace(
        site,
        motes=tuple(m.moved(change(m.position), time_ms) if m.position else m for m in site.motes),
        origin=site.origin.shifted(-change.shift) if site.origin else None,
        marks=tuple(replace(mark, points=tuple(map(change, mark.points))) for mark in site.marks),
    )


def date_moves(old: Site, new: Site, trials_end_ms: int | None, now_ms: int) -> Site:
    """Keep a mote's earlier places only where a trial may depend on them.

    A first position reaches back, for trials mapped afterwards; but not on a site that was mapped before.
    """

    def in_a_trial(placements: Sequence[Placement]) -> tuple[Placement, ...]:
        if trials_end_ms is None:
            return ()
        return (*placements[:1], *(p for p in placements[1:] if p.since_ms <= trials_end_ms))

    was_mapped = trials_end_ms is not None and any(
        p.position and p.since_ms <= max(trials_end_ms, now_ms - _MAPPING_MS)
        for m in old.motes
        for p in m.placements
    )
    motes = []
    for mote in new.motes:
        placements = mote.placements
        if placements and placements[-1].since_ms == now_ms:
            placements = (
                *(in_a_trial(placements[:-1]) or (Placement(0, None),) * was_mapped),
                placements[-1],
            )
        motes.append(replace(mote, placements=placements))
    return replace(new, motes=tuple(motes))


def for_next_day(site: Site, now_ms: int) -> Site:
    """The site as it stands, without its history. What is out of service stays so.

    No date is left in the future, where a wrong clock may have put it: a recording would start from there.
    """
    motes = []
    for mote in site.motes:
        lasting = tuple(
            replace(downtime, since_ms=min(downtime.since_ms, now_ms))
            for downtime in mote.downtime
            if downtime.until_ms is None
        )
        fitted_ms = mote.battery_fitted_ms and min(mote.battery_fitted_ms, now_ms)
        undated = replace(mote, placements=(), downtime=lasting, battery_fitted_ms=fitted_ms)
        motes.append(undated.corrected(mote.position))
    return replace(site, motes=tuple(motes))
