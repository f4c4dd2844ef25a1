"""Turns packets into readings, and follows the state of managers, motes and wind."""
