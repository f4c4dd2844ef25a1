"""Rescues what is left in a damaged logbook."""
