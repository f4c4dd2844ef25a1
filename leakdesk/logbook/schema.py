"""The logbook's tables. A released format never changes: raise the version and migrate."""

APPLICATION_ID = int.from_bytes(b"LkDk")
FORMAT_VERSION = 1
SUFFIX = ".leakdesk"

SCHEMA = f"""
BEGIN;
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE settings (time_ms INTEGER NOT NULL, version TEXT NOT NULL, json TEXT NOT NULL);
CREATE TABLE motes (id INTEGER PRIMARY KEY, name TEXT NOT NULL, mac TEXT);
CREATE TABLE placements (
    mote_id INTEGER NOT NULL, since_ms INTEGER NOT NULL, x_m REAL NOT NULL, y_m REAL NOT NULL, z_m REAL
);
CREATE TABLE equipment (name TEXT NOT NULL, x_m REAL NOT NULL, y_m REAL NOT NULL, z_m REAL);
CREATE TABLE plan (
    image BLOB NOT NULL, west_m REAL NOT NULL, south_m REAL NOT NULL, width_m REAL NOT NULL,
    height_m REAL NOT NULL
);
CREATE TABLE packets (
    received_ms INTEGER NOT NULL, time_ms INTEGER, kind TEXT NOT NULL, mac TEXT, raw BLOB NOT NULL,
    problem TEXT
);
CREATE TABLE readings (
    received_ms INTEGER NOT NULL, time_ms INTEGER NOT NULL, mote_id INTEGER NOT NULL, ppm REAL,
    status INTEGER NOT NULL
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
COMMIT;
"""
