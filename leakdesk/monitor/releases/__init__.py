"""Runs controlled releases, and keeps their tally."""
