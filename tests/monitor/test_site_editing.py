from dataclasses import replace

import pytest

from leakdesk.logbook.reader import Logbook
from leakdesk.logbook.tables.cells import ImportOptions
from leakdesk.logbook.tables.csv_import import read_motes
from leakdesk.model import site_edits
from leakdesk.model.errors import InputError
from leakdesk.model.geometry import GeoPoint, Position, Similarity
from leakdesk.model.mote import Mote
from leakdesk.model.plan import Plan
from leakdesk.model.settings import Settings
from leakdesk.model.site import Mark, MarkKind, Site
from leakdesk.model.units import GasUnit, LengthUnit
from leakdesk.monitor.site_history import SiteHistory
from tests.helpers import MAC, T0
from tests.monitor.bench import OTHER

HERE, THERE = Position(1, 2, 3), Position(7, 8)


def edit(bench, change):
    bench.now_s += 1
    bench.recorder.edit_site(change)
    return bench.recorder.site


def place(bench, mac, position):
    return edit(bench, lambda site, now: site.with_mote(site.by_mac[mac].moved(position, now))).by_mac[mac]


def run_a_trial(bench):
    bench.now_s += 1
    bench.start_release(Position(0, 0))
    bench.stop_release()
    return bench.recorder.campaign.releases[-1].start_ms


def step(bench, direction):
    bench.recorder.change_history(direction)
    bench.recorder.writer.commit()
    with Logbook(bench.path) as logbook:
        assert logbook.site() == bench.recorder.site
    return bench.recorder.site


def test_everything_about_a_site_is_stored(bench):
    site = Site(
        (Mote(3, "B", MAC, notes="high", battery_fitted_ms=T0).corrected(HERE), Mote(1, "A")),
        (Mark(MarkKind.ZONE, "Pad", (HERE, THERE, Position(0, 9))),),
        Plan(b"picture", THERE, 20, 10, 12.5, True),
        "Yard",
        GeoPoint(40.5, -105.1),
        LengthUnit.FOOT,
        GasUnit.PERCENT_LEL,
    )
    edit(bench, lambda *_: site)
    bench.reopen()
    assert bench.recorder.site == site


def test_a_move_after_a_trial_leaves_that_trial_alone(bench):
    bench.frame(0.0)
    place(bench, MAC, Position(50, 50))
    assert len(place(bench, MAC, HERE).placements) == 1, "a nudge before any trial is no move"
    trial_ms = run_a_trial(bench)
    assert not bench.recorder.advance().can_undo
    mote = place(bench, MAC, THERE)
    assert (mote.position_at(trial_ms), mote.position) == (HERE, THERE)
    bench.frame(0.0, mac=OTHER)
    assert place(bench, OTHER, HERE).position_at(trial_ms) is None


def test_a_trial_can_be_mapped_afterwards(bench):
    for mac in (MAC, OTHER):
        bench.frame(0.0, mac=mac)
    trial_ms = run_a_trial(bench)
    assert [place(bench, mac, HERE).position_at(trial_ms) for mac in (MAC, OTHER)] == [HERE, HERE]
    assert place(bench, MAC, THERE).position_at(trial_ms) == HERE


def test_a_spare_takes_over_from_now_and_the_dead_mote_stays_out_of_service(bench):
    for mac in (MAC, OTHER):
        bench.frame(0.0, mac=mac)
    edit(bench, lambda site, now: site_edits.merge(site, [Mote(0, "Gate", MAC).corrected(HERE)], now))
    trial_ms = run_a_trial(bench)
    dead, spare = edit(bench, lambda site, now: site_edits.swap(site, 0, 1, now)).motes
    assert (dead.name, dead.position_at(trial_ms), dead.position) == ("Gate (old 06-5A)", HERE, None)
    assert (spare.name, spare.position_at(trial_ms), spare.position) == ("Gate", None, HERE)
    assert bench.headline().detail.endswith(" 1 of 1 motes reporting.")
    dead, spare = site_edits.for_next_day(bench.recorder.site, T0 + 86_400_000).motes
    assert (dead.shelved_at(T0 + 86_400_000), spare) == (True, Mote(1, "Gate", OTHER).corrected(HERE))


def test_undo_and_redo_never_lose_or_confuse_a_mote_that_was_heard(bench):
    edit(bench, lambda site, now: site_edits.plan_positions(site, [HERE], "M", now))
    assert step(bench, SiteHistory.undo).motes == ()
    bench.frame(0.0)
    planned, heard = step(bench, SiteHistory.redo).motes
    assert (planned.name, heard.mac, bench.stored("readings")["mote_id"].tolist()) == ("M01", MAC, [heard.id])
    (bound,) = edit(bench, lambda site, now: site_edits.bind(site, planned.id, heard.id, now)).motes
    assert (bound.id, bound.name, bound.mac, bound.position) == (heard.id, "M01", MAC, HERE)
    assert step(bench, SiteHistory.undo).motes == (planned, heard)
    assert step(bench, SiteHistory.undo).motes == (heard,)


def test_undoing_a_typed_mac_keeps_the_readings_with_their_radio(bench):
    edit(bench, lambda site, _: site.with_mote(Mote(0, "A")))
    edit(bench, lambda site, _: site.with_mote(Mote(0, "A", MAC)))
    bench.frame(0.0)
    step(bench, SiteHistory.undo)
    assert step(bench, SiteHistory.undo).motes == (Mote(0, mac=MAC),)


@pytest.mark.parametrize(
    ("change", "why"),
    [
        (lambda site: site.without_mote(0), "has data"),
        (lambda site: site.with_mote(Mote(0, mac=OTHER)), "has data"),
        (lambda site: site.with_mote(Mote(5, "B", MAC)), "already belongs"),
        (lambda site: site.with_mote(Mote(5, "b")).with_mote(Mote(6, "B")), "already called"),
        (lambda site: site.with_mark(Mark(MarkKind.ZONE, "Z", (HERE, THERE))), "three corners"),
        (lambda site: site.with_mote(site.mote(0).moved(Position(float("nan"), 0), 0)), "must be a number"),
    ],
)
def test_a_refused_edit_changes_nothing(bench, change, why):
    bench.frame(0.0)
    before = bench.recorder.site
    with pytest.raises(InputError, match=why):
        edit(bench, lambda site, _: change(site))
    assert (bench.recorder.site, bench.recorder.advance().can_undo) == (before, False)


@pytest.mark.parametrize(("follow", "expected"), [(True, Position(2, 4, 3)), (False, HERE)])
def test_on_rescaling_motes_follow_or_stay(follow, expected):
    site = Site(
        (Mote(0, "A").corrected(HERE),), (Mark(MarkKind.MANAGER, "M", (HERE,)),), Plan(b"", THERE, 4, 3)
    )
    site = site_edits.transform(site, Similarity(2), follow, T0)
    assert (site.points, site.plan.width_m) == ([expected] * 2, 8)


@pytest.mark.parametrize(
    ("text", "count"),
    [("5a", 1), ("06:5A", 1), ("LTP5902 00170D000038065A", 1), ("gate", 1), ("F", 1), ("", 0), ("77", 0)],
)
def test_finding_a_mote(text, count):
    assert len(Site((Mote(0, "Gate", MAC), Mote(1, mac=OTHER))).find(text)) == count


def test_pasted_cells_bind_planned_names_to_heard_macs_and_read_degrees():
    site = Site((Mote(0, mac=MAC), Mote(1, "A").corrected(HERE)), origin=GeoPoint(45, 7))
    cells = f"Name\tMAC\tLat\tLon\tHeight (ft)\na\t{MAC.lower()}\t\t\t\nB\t\t45.001\t7\t10\n"
    a, b = site_edits.merge(site, read_motes(cells, ImportOptions(decimal="point"), site.origin), T0).motes
    assert (a.id, a.mac, a.position) == (0, MAC, HERE)
    assert replace(b.position, y_m=round(b.position.y_m, 1)) == Position(0, 111.1, 3.048)


def test_a_place_held_only_during_a_release_is_kept(bench):
    bench.frame(0.0)
    place(bench, MAC, HERE)
    bench.start_release(HERE)
    during_ms = place(bench, MAC, THERE).placements[-1].since_ms
    bench.stop_release()
    assert not bench.recorder.advance().can_undo
    assert place(bench, MAC, Position(50, 50)).position_at(during_ms) == THERE


def test_an_alarm_ends_undo_and_dates_moves_even_if_new_settings_hide_it(bench):
    bench.frame(0.0)
    place(bench, MAC, HERE)
    for percent_vol in [0.5] + [0.0] * 9:
        bench.frame(percent_vol)
    assert not bench.recorder.advance().can_undo
    bench.recorder.change_settings(Settings(threshold_lel=90))
    assert place(bench, MAC, THERE).position_at(T0 + 11_000) == HERE


def test_a_correction_changes_only_the_latest_position():
    mote = Mote(0, "A").moved(HERE, 1).moved(THERE, 100).corrected(Position(7, 9))
    assert (mote.position_at(50), mote.position_at(100)) == (HERE, Position(7, 9))


def test_a_list_cannot_steal_a_bound_mac_and_keeps_heights():
    site = Site((Mote(0, "A", MAC).corrected(HERE), Mote(1, "B").corrected(THERE)))
    with pytest.raises(InputError, match="already belongs to A, not B"):
        site_edits.merge(site, [Mote(0, "B", MAC)], T0)
    assert site_edits.merge(site, [Mote(0, "A").corrected(THERE)], T0).motes[0].position == Position(7, 8, 3)


def test_a_new_origin_takes_its_latitude_and_longitude_with_it():
    spot, site = GeoPoint(45.0001, 7.0001), Site(origin=GeoPoint(45, 7))
    site = site.with_mote(Mote(0, "A").corrected(spot.seen_from(site.origin)))
    site = site_edits.transform(site, Similarity.with_origin_at(Position(20, 5)), True, T0)
    assert spot.seen_from(site.origin).distance_m(site.motes[0].position) < 0.001
