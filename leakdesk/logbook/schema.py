"""The logbook's tables, as the migrations that build them.

A released migration never changes. Add to the last one if it is unreleased, and otherwise start a new one.
Columns are INTEGER, REAL, TEXT or BLOB. A name ends in `_ms` only if the column holds a date and time.
"""

APPLICATION_ID = int.from_bytes(b"LkDk")
SUFFIX = ".leakdesk"

_FORMAT_1 = """
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE settings (time_ms INTEGER NOT NULL, version TEXT NOT NULL, json TEXT NOT NULL);
CREATE TABLE site (
    name TEXT NOT NULL, latitude_deg REAL, longitude_deg REAL, length_unit TEXT NOT NULL,
    gas_unit TEXT NOT NULL
);
CREATE TABLE motes (
    id INTEGER NOT NULL UNIQUE, name TEXT NOT NULL, mac TEXT, notes TEXT NOT NULL, battery_fitted_ms INTEGER
);
CREATE TABLE placements (mote_id INTEGER NOT NULL, since_ms INTEGER NOT NULL, x_m REAL, y_m REAL, z_m REAL);
CREATE TABLE downtime (
    mote_id INTEGER NOT NULL, since_ms INTEGER NOT NULL, until_ms INTEGER, reason TEXT NOT NULL
);
CREATE TABLE marks (kind TEXT NOT NULL, name TEXT NOT NULL, points_json TEXT NOT NULL);
CREATE TABLE plan (
    image BLOB NOT NULL, left_x_m REAL NOT NULL, top_y_m REAL NOT NULL, width_m REAL NOT NULL,
    height_m REAL NOT NULL, turn_deg REAL NOT NULL, to_scale INTEGER NOT NULL
);
CREATE TABLE clean_air (
    time_ms INTEGER NOT NULL, mote_id INTEGER NOT NULL, zero_ppm REAL NOT NULL, noise_ppm REAL NOT NULL
);
CREATE TABLE bump_tests (
    time_ms INTEGER NOT NULL, mote_id INTEGER NOT NULL, gas_ppm REAL NOT NULL, response_ppm REAL, t90_s REAL,
    problem TEXT NOT NULL
);
CREATE TABLE radio (
    mote_id INTEGER PRIMARY KEY, time_ms INTEGER NOT NULL, good_neighbours INTEGER NOT NULL, hops REAL,
    packets_received INTEGER NOT NULL, packets_lost INTEGER NOT NULL, paths_json TEXT NOT NULL
);
CREATE TABLE packets (
    received_ms INTEGER NOT NULL, time_ms INTEGER, kind TEXT NOT NULL, mac TEXT, raw BLOB NOT NULL,
    problem TEXT
);
CREATE INDEX undecoded_packets ON packets (received_ms) WHERE problem IS NOT NULL;
CREATE TABLE readings (
    received_ms INTEGER NOT NULL, time_ms INTEGER NOT NULL, mote_id INTEGER NOT NULL, ppm REAL,
    status INTEGER NOT NULL, from_packet INTEGER NOT NULL
);
CREATE INDEX readings_by_arrival ON readings (received_ms);
CREATE TABLE health (
    time_ms INTEGER NOT NULL, mote_id INTEGER NOT NULL, battery_v REAL NOT NULL, temperature_c REAL
);
CREATE TABLE wind (time_ms INTEGER NOT NULL, speed_m_s REAL NOT NULL, from_deg REAL NOT NULL);
CREATE TABLE releases (
    id INTEGER PRIMARY KEY, start_ms INTEGER NOT NULL, end_ms INTEGER, x_m REAL NOT NULL, y_m REAL NOT NULL,
    z_m REAL, rate_kg_h REAL, nozzle_mm REAL, notes TEXT NOT NULL
);
CREATE TABLE alarms (
    detector TEXT NOT NULL, raised_ms INTEGER NOT NULL, cleared_ms INTEGER, x_m REAL, y_m REAL,
    radius_m REAL, rate_kg_h REAL, PRIMARY KEY (detector, raised_ms)
);
CREATE TABLE events (time_ms INTEGER NOT NULL, kind TEXT NOT NULL, detail TEXT NOT NULL);
"""
_FORMAT_2 = """
CREATE TABLE release_details (release_id INTEGER PRIMARY KEY, planned_s REAL, excluded TEXT NOT NULL);
CREATE TABLE corrections (
    time_ms INTEGER NOT NULL, release_id INTEGER NOT NULL, reason TEXT NOT NULL, start_ms INTEGER,
    end_ms INTEGER, x_m REAL, y_m REAL, z_m REAL, rate_kg_h REAL, nozzle_mm REAL, notes TEXT, planned_s REAL,
    excluded TEXT
);
CREATE TABLE queue (
    x_m REAL NOT NULL, y_m REAL NOT NULL, z_m REAL, rate_kg_h REAL, nozzle_mm REAL, notes TEXT NOT NULL,
    duration_s REAL
);
CREATE TABLE notes (time_ms INTEGER NOT NULL, text TEXT NOT NULL);
CREATE TABLE exclusions (start_ms INTEGER NOT NULL, end_ms INTEGER NOT NULL, reason TEXT NOT NULL);
CREATE TABLE alarm_details (
    detector TEXT NOT NULL, raised_ms INTEGER NOT NULL, closed_as TEXT NOT NULL, json TEXT NOT NULL,
    PRIMARY KEY (detector, raised_ms)
);
CREATE TABLE duties (
    time_ms INTEGER NOT NULL, mote_id INTEGER NOT NULL, until_ms INTEGER NOT NULL, mode INTEGER NOT NULL
);
CREATE INDEX duties_by_time ON duties (time_ms);
CREATE TABLE heard (mote_id INTEGER PRIMARY KEY);
INSERT INTO heard SELECT mote_id FROM readings UNION SELECT mote_id FROM health
    UNION SELECT mote_id FROM radio;
CREATE INDEX health_by_time ON health (time_ms);
CREATE INDEX wind_by_time ON wind (time_ms);
"""
_FORMAT_3 = """
ALTER TABLE bump_tests ADD COLUMN kind TEXT NOT NULL DEFAULT 'response test';
ALTER TABLE bump_tests ADD COLUMN t50_s REAL;
ALTER TABLE bump_tests ADD COLUMN gas_name TEXT NOT NULL DEFAULT '';
ALTER TABLE bump_tests ADD COLUMN lot TEXT NOT NULL DEFAULT '';
ALTER TABLE bump_tests ADD COLUMN expiry TEXT NOT NULL DEFAULT '';
ALTER TABLE releases ADD COLUMN flow_unit TEXT NOT NULL DEFAULT '';
ALTER TABLE corrections ADD COLUMN flow_unit TEXT DEFAULT '';
ALTER TABLE queue ADD COLUMN flow_unit TEXT NOT NULL DEFAULT '';
ALTER TABLE radio ADD COLUMN latency_s REAL;
ALTER TABLE radio ADD COLUMN allowed_period_s REAL;
ALTER TABLE site ADD COLUMN client TEXT NOT NULL DEFAULT '';
ALTER TABLE site ADD COLUMN technician TEXT NOT NULL DEFAULT '';
ALTER TABLE site ADD COLUMN cylinder_gas TEXT NOT NULL DEFAULT '';
ALTER TABLE site ADD COLUMN cylinder_lot TEXT NOT NULL DEFAULT '';
ALTER TABLE site ADD COLUMN cylinder_expiry TEXT NOT NULL DEFAULT '';
ALTER TABLE site ADD COLUMN logo BLOB;
ALTER TABLE alarms ADD COLUMN source INTEGER;
ALTER TABLE alarms ADD COLUMN clear_reason TEXT NOT NULL DEFAULT '';
"""
# A file's format is the number of these that it has been through.
MIGRATIONS: tuple[str, ...] = (_FORMAT_1, _FORMAT_2, _FORMAT_3)
