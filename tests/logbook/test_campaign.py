import csv
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

from leakdesk.logbook.files import create_logbook, edit_campaign_in
from leakdesk.logbook.migration import current_format
from leakdesk.logbook.reader import Logbook
from leakdesk.logbook.tables.campaign_csv import read_queue
from leakdesk.logbook.tables.cells import ImportOptions
from leakdesk.logbook.tables.csv_export import export_folder
from leakdesk.logbook.tables.csv_import import read_folder
from leakdesk.model.campaign import Campaign, Exclusion, Note, PlannedRelease
from leakdesk.model.errors import InputError
from leakdesk.model.geometry import Position
from leakdesk.model.site import Mark, MarkKind, Site
from leakdesk.model.trial import Trial
from leakdesk.simulation.world import grid_site
from tests.helpers import T0, clean_air, readings_from

FIRST = PlannedRelease(Position(1, 2, 0.5), 45.359237, 6.35, '=HYPERLINK("x"), é', 120)
SECOND = PlannedRelease(Position(-3, 4))
SITE = Site(marks=(Mark(MarkKind.RELEASE_POINT, "Valve 3", (Position(6, 6, 1),)),))


def busy_campaign():
    campaign = Campaign(queue=(FIRST, SECOND)).started(FIRST, T0 + 9000).aborted(T0 + 10_000)
    campaign = campaign.started(FIRST, T0 + 20_000).stopped(T0 + 30_123)
    campaign = campaign.corrected(
        campaign.releases[1], FIRST.made(T0 + 19_000, T0 + 30_123), "-late", T0 + 40_000
    )
    campaign = campaign.corrected(None, SECOND.made(T0, T0 + 1000), "@forgot", T0 + 50_000)
    return campaign.with_note(Note(T0, "+1 '; DROP TABLE notes")).with_exclusion(
        Exclusion(T0, T0 + 5, "'=lorry")
    )


def test_an_aborted_release_stays_marked_out_of_the_score_and_returns_to_the_queue():
    campaign = Campaign(queue=(FIRST, SECOND)).started(FIRST, 5)
    assert campaign.queue == (SECOND,)
    campaign = campaign.aborted(9)
    assert (campaign.queue, campaign.running) == ((FIRST, SECOND), None)
    assert (campaign.releases[0].end_ms, campaign.releases[0].excluded) == (9, "aborted")


def test_a_correction_keeps_the_original_and_a_late_mark_does_not_hide_a_running_release():
    campaign = busy_campaign()
    assert [c.original and c.original.start_ms for c in campaign.corrections] == [T0 + 20_000, None]
    running = campaign.started(SECOND, T0 + 60_000).corrected(
        None, SECOND.made(T0 + 1, T0 + 2), "x", T0 + 61_000
    )
    assert running.stopped(T0 + 70_000).releases[3].end_ms == T0 + 70_000


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda c: c.corrected(None, FIRST.made(5, 4), "x", T0), "ends before it starts"),
        (lambda c: c.corrected(None, FIRST.made(T0, T0 + 1), "x", T0), "still to come"),
        (lambda c: c.corrected(None, FIRST.made(4, 5), " ", T0), "Give a reason"),
        (lambda c: c.with_release_excluded(FIRST.made(4, 5), "x", T0), "changed meanwhile"),
        (
            lambda c: c.started(FIRST, T0 + 10**6).corrected(
                None, FIRST.made(T0 + 10**6 + 1, T0 + 10**7), "x", 2**42
            ),
            "Stop that",
        ),
        (lambda c: c.with_exclusion(Exclusion(5, 5, "x")), "must end after"),
        (lambda c: replace(FIRST, rate_kg_h=-1), "more than zero"),
    ],
)
def test_a_bad_change_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        change(busy_campaign())


def test_a_campaign_survives_the_logbook_and_csv_and_no_cell_is_a_formula(tmp_path):
    trial = Trial(grid_site(2, 4), readings_from(clean_air(3, 2))).with_campaign(busy_campaign())
    create_logbook(tmp_path / "a.leakdesk", trial)
    with Logbook(tmp_path / "a.leakdesk") as logbook:
        assert logbook.campaign() == busy_campaign()
        export_folder(logbook, tmp_path / "out")
    assert read_folder(tmp_path / "out", ImportOptions()).campaign == busy_campaign()
    for path in (tmp_path / "out").glob("*.csv"):
        cells = [cell for row in csv.reader(path.read_text(encoding="utf-8").splitlines()) for cell in row]
        assert not [cell for cell in cells if cell.startswith(tuple("=+-@")) and not cell[1:].isdigit()]


def test_format_1_is_read_untouched_and_upgraded_by_the_first_write(tmp_path):
    path = Path(shutil.copy(Path(__file__).parent / "formats" / "1.leakdesk", tmp_path))
    before = path.read_bytes()
    with Logbook(path) as logbook:
        old = logbook.trial()
    assert (path.read_bytes(), old.notes) == (before, ())
    edit_campaign_in(path, lambda campaign, _: campaign.with_note(Note(T0, "later")))
    with Logbook(path) as logbook, closing(sqlite3.connect(path)) as db:
        new = logbook.trial()
        assert db.execute("PRAGMA user_version").fetchone() == (current_format(),)
    assert (new.releases, new.site, new.shown_alarms) == (old.releases, old.site, old.shown_alarms)
    assert (new.notes[0].text, len(new.readings)) == ("later", 44)


def queue_from(tmp_path, text):
    (tmp_path / "q.csv").write_text(text, encoding="utf-8")
    return read_queue(tmp_path / "q.csv", ImportOptions(), SITE)


@pytest.mark.parametrize(
    ("heading", "rate_kg_h"), [("Flow (lb/h)", 4.5359237), ("rate_kg_h", 10), ("flow g/s", 36)]
)
def test_a_queue_takes_marked_places_or_coordinates_and_units(tmp_path, heading, rate_kg_h):
    named, placed = queue_from(
        tmp_path,
        f"Release point;x;y;Height (m);Nozzle;{heading};Duration (min);Notes\nvalve "
        "3;;;;6,35;10;2;a\n;1;2;5,5;;;;\n",
    )
    assert named == PlannedRelease(Position(6, 6, 1), named.rate_kg_h, 6.35, "a", 120)
    assert named.rate_kg_h == pytest.approx(rate_kg_h)
    assert placed == PlannedRelease(Position(1, 2, 5.5))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("point,flow (g/s)\nValve 3,1\nValve 4,1\n", "line 3: 'Valve 4' is not marked"),
        ("x,y,rate_kg_h\n1,2,-5\n", "line 2: The flow must be more than zero"),
        ("flow\n1\n", "does not say where"),
        ("x,y,flow (scfh)\n1,2,5\n", "unit"),
        ("x,y,flow\n1,2,5\n", "needs a known unit"),
        ("x,y\n", "no releases"),
    ],
)
def test_a_bad_queue_is_refused_by_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        queue_from(tmp_path, text)
