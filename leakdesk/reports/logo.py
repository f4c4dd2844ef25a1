"""Reads a company's logo, and makes it small enough to keep in a logbook."""

import io
from pathlib import Path

from PIL import Image

from leakdesk.logbook.plan_image import plan_from_photo
from leakdesk.model.errors import InputError

_LARGEST_PX = (900, 300)


def read_logo(path: Path) -> bytes:
    """A PNG or JPEG file, as a PNG on white."""
    try:
        with path.open("rb") as file:
            is_picture = file.read(4).startswith((b"\x89PNG", b"\xff\xd8"))
    except OSError as error:
        raise InputError(f"Cannot read {path} ({error.strerror}). Check the path.") from error
    if not is_picture:
        raise InputError(f"{path.name} is not a PNG or JPEG picture. Save the logo as one of those.")
    encoded = io.BytesIO()
    with Image.open(io.BytesIO(plan_from_photo(path).image)) as picture:
        picture.thumbnail(_LARGEST_PX, Image.Resampling.LANCZOS)
        picture.save(encoded, "PNG")
    return encoded.getvalue()


def intact(logo: bytes | None) -> bytes | None:
    """The stored logo, or None if it is damaged, so that it does not stop the report."""
    try:
        with Image.open(io.BytesIO(logo or b""), formats=["PNG"]) as picture:
            picture.load()
    except (OSError, SyntaxError, TypeError, Image.DecompressionBombError):
        return None
    return logo
