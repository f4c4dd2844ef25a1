"""The live pipeline from link to logbook to alarms, without Qt."""
