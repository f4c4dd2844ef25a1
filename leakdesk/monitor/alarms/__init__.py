"""Decides what sounds and what the banner says, and keeps the alarm log."""
