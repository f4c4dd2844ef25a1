"""Readings to alarms, positions and scores, in NumPy."""
