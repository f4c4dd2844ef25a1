"""Output that nobody can take any more."""

import os
from typing import TextIO


def silence(stream: TextIO) -> None:
    """Otherwise what it still holds would fail again at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
