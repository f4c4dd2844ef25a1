"""Errors written for the user: each message names the cause and the remedy."""


class LeakDeskError(Exception):
    """A failure whose message is written for the user."""


class InputError(LeakDeskError):
    """A file, port or value that the user gave cannot be used."""
