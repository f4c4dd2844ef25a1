"""Bytes to events and back, with no I/O and no clock."""
