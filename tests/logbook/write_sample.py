"""Writes the sample logbook of the current format: `python -m tests.logbook.write_sample`.

Run it once before a release that changes the format, and commit the file. `test_migration.py` tries every
sample. It lists the columns that it left at their defaults: give those a value here, and run it again.
"""

import io
import shutil
import sqlite3
import tempfile
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from PIL import Image

from leakdesk.logbook.migration import current_format
from leakdesk.logbook.writer import LogbookWriter
from leakdesk.model.campaign import Campaign, PlannedRelease
from leakdesk.model.checks import BumpTest, CleanAir, Radio, RadioPath
from leakdesk.model.geometry import Position
from leakdesk.model.mote import Downtime
from leakdesk.model.report_details import ReportDetails
from leakdesk.model.trial import Alarm, ClearReason, Health
from tests.helpers import T0, stored
from tests.monitor.bench import Bench

FOLDER = Path(__file__).parent / "formats"


def write_sample(path):
    """The site of format 1's sample and the marks of format 2's, with a recording and all that is newer."""
    shutil.copy(FOLDER / "1.leakdesk", path)
    with closing((bench := Bench(path)).recorder):
        for percent_vol in (0.0, 0.5, 0.0):
            bench.frame(percent_vol)
    site, earlier = stored(path, "site"), stored(FOLDER / "2.leakdesk", "trial")
    gate, spare = site.motes
    site = replace(site, motes=(gate, spare.taken_out(Downtime(T0 - 9000, T0 - 8000, "battery"))))
    Image.new("RGB", (4, 4), "navy").save(logo := io.BytesIO(), "PNG")
    details = ReportDetails(
        client="Client",
        technician="Technician",
        logo=logo.getvalue(),
        cylinder_gas="propane",
        cylinder_lot="L-17",
        cylinder_expiry="2027-03-01",
    )
    site = replace(site, details=details)
    later_ms = stored(path, "last_time_ms") + 1000  # a recording adds its rows in order of time
    planned = PlannedRelease(Position(5, 6, 0.5), 50, 6.35, "west valve", 90, flow_unit="lb/h")
    release = replace(planned.made(T0, T0 + 90_000), excluded="hose split")
    campaign = Campaign((release,), (planned,), earlier.notes, earlier.exclusions)
    campaign = campaign.corrected(release, replace(release, rate_kg_h=55), "flow misread", T0 + 100_000)
    alarm = Alarm("adaptive", later_ms, later_ms + 75_000, Position(5, 7), 1.5, 48, "test", source=1)
    bump = BumpTest(later_ms, gate.id, 5000, 4900, 21, "", kind="function check", t50_s=9)
    with LogbookWriter(path) as writer:
        writer.save_site(site)
        writer.save_campaign(campaign)
        writer.save_alarm(replace(alarm, clear_reason=next(iter(ClearReason))))
        writer.add_checks(
            [CleanAir(later_ms, gate.id, 150, 60)],
            [bump._replace(gas_name="propane", lot="L-17", expiry="2027-03-01", problem="too slow")],
        )
        writer.save_radio(gate.id, T0, Radio(2, 1.5, 90, 1, (RadioPath(None, 95, -50),), 0.8, 4.0))
        writer.add_health(Health(later_ms, gate.id, 3.5, 21.0))
        writer.add_wind(earlier.wind[0])
        writer.add_duties(earlier.duties)
    with closing(sqlite3.connect(path)) as db:
        db.executescript("PRAGMA page_size = 512; VACUUM")  # to keep the file small


def unused_columns(path):
    sql = "SELECT m.name, c.name, c.dflt_value FROM sqlite_master m, pragma_table_info(m.name) c"
    with closing(sqlite3.connect(path)) as db:
        return [
            f"{table}.{column}"
            for table, column, default in db.execute(sql).fetchall()
            if not db.execute(f"SELECT 1 FROM {table} WHERE {column} IS NOT {default or 'NULL'}").fetchone()
        ]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        write_sample(sample := Path(scratch, f"{current_format()}.leakdesk"))
        shutil.copy(sample, FOLDER)
        print(f"Wrote {FOLDER / sample.name}. Left at their defaults: {unused_columns(sample) or 'none'}.")
