"""Schedules the duty of each mote, and commands it."""
