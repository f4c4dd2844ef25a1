"""The SQLite logbook, and CSV folders in and out."""
