"""Stored trials: scored, replayed, explained and swept, without Qt."""
