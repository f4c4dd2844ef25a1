"""Scores alarms against marked releases, and fits settings to them."""
