"""Finds fonts for any script: matplotlib's own first, then this computer's, then the one that is shipped."""

import logging
import unicodedata
from functools import cache
from pathlib import Path

import matplotlib
from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

from leakdesk.model.resources import resource_path

_BASE_FAMILY = "DejaVu Sans"
_UNWANTED_STYLES = ("bold", "italic", "oblique", "light", "thin", "black", "serif", "mono", "emoji", "last")
_log = logging.getLogger(__name__)


def base_font_path(bold: bool = False) -> str:
    return str(Path(matplotlib.get_data_path(), "fonts", "ttf", f"DejaVuSans{'-Bold' * bold}.ttf"))


def one_line(text: str) -> str:
    """Control characters have no picture."""
    return " ".join("".join(" " if unicodedata.category(c) in ("Cc", "Cs") else c for c in text).split())


def is_simple(text: str) -> bool:
    """Whether the base font can set it letter by letter, from left to right."""
    return text.isascii() or all(
        ord(letter) in _letters_of(base_font_path())
        and unicodedata.bidirectional(letter) not in ("R", "AL", "AN", "NSM")
        for letter in text
    )


def families_for(text: str) -> list[str]:
    """The fonts to try for each letter, in order."""
    others = (_family_for(letter) for letter in text if not letter.isascii())
    return list(dict.fromkeys([_BASE_FAMILY, *filter(None, others)]))


def _has_font(letter: str) -> bool:
    """Marks of direction and joining are not drawn, and need none."""
    return letter.isascii() or unicodedata.category(letter) == "Cf" or _family_for(letter) is not None


def printable(text: str) -> str:
    """The text with each letter that no font here has as its Unicode number, never as a blank or a box."""
    return "".join(letter if _has_font(letter) else f"[U+{ord(letter):04X}]" for letter in text)


@cache
def _family_for(letter: str) -> str | None:
    if ord(letter) in _letters_of(base_font_path()):
        return _BASE_FAMILY
    for path in _other_fonts():
        if ord(letter) in _letters_of(path):
            return _registered(path)
    _warn_of_missing_font()
    return None


@cache
def _warn_of_missing_font() -> None:
    _log.warning(
        "This computer has no font for some letters in the report. They are printed as Unicode numbers."
    )


@cache
def _registered(path: str) -> str:
    font_manager.fontManager.addfont(path)  # matplotlib's own list may be older than the font
    return FT2Font(path).family_name


@cache
def _other_fonts() -> list[str]:
    """Plain, upright ones first. Unifont is coarse, so it is the last, but it has nearly every script."""

    def oddness(path: str) -> tuple[int, str]:
        return sum(word in Path(path).name.lower() for word in _UNWANTED_STYLES), path

    return [*sorted(font_manager.findSystemFonts(), key=oddness), str(resource_path("fonts/unifont.otf"))]


@cache
def _letters_of(path: str) -> frozenset[int]:
    try:
        font = FT2Font(path)
        # A font of last resort has a placeholder for every letter.
        usable = font.scalable and "lastresort" not in font.postscript_name.lower()
        return frozenset(font.get_charmap() if usable else ())
    except (OSError, RuntimeError, ValueError):
        return frozenset()
