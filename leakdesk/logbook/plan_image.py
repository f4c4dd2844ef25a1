"""A PNG, JPEG or PDF page to the picture that a logbook stores."""

import io
import threading
from pathlib import Path

from PIL import Image, ImageOps, JpegImagePlugin, PngImagePlugin

from leakdesk.model.errors import InputError
from leakdesk.model.geometry import Position
from leakdesk.model.plan import Plan

MAX_MEGAPIXELS = 200
MAX_FILE_MIB = 500
STORED_SIDE_PX = 4096
_GUESSED_WIDTH_M = 30.0
_PDFIUM_LOCK = threading.Lock()  # PDFium is not thread-safe


def file_kind(path: Path) -> str:
    """Whether the file is png, jpeg, pdf or svg, judged by its content."""
    try:
        if path.stat().st_size > MAX_FILE_MIB * 2**20:
            raise InputError(f"{path.name} is over the limit of {MAX_FILE_MIB} MiB. Export it smaller.")
        with path.open("rb") as file:
            start = file.read(4096)
    except OSError as error:
        raise InputError(f"Cannot read {path} ({error.strerror}). Check the path.") from error
    if start.startswith((b"\x89PNG", b"\xff\xd8")):
        return "png" if start.startswith(b"\x89") else "jpeg"
    if b"%PDF-" in start[:1024]:
        return "pdf"
    if b"<svg" in start or path.suffix.lower() == ".svg":
        return "svg"
    raise InputError(f"{path.name} is not a PNG, JPEG, SVG or PDF. Save the plan as one of those.")


def plan_from_photo(path: Path) -> Plan:
    is_jpeg = file_kind(path) == "jpeg"
    try:
        # Opened directly, since Image.open has a lower limit of its own.
        with (JpegImagePlugin.JpegImageFile if is_jpeg else PngImagePlugin.PngImageFile)(path) as file:
            if (megapixels := file.width * file.height / 1e6) > MAX_MEGAPIXELS:
                raise InputError(
                    f"{path.name} has {megapixels:.0f} megapixels, over the limit of {MAX_MEGAPIXELS}. "
                    "Scan or export it at a lower resolution."
                )
            file.draft(None, (STORED_SIDE_PX, STORED_SIDE_PX))
            ImageOps.exif_transpose(file, in_place=True)
            return plan_from_image(file, "JPEG" if is_jpeg else "PNG")
    except (OSError, SyntaxError, ValueError, EOFError, MemoryError, Image.DecompressionBombError) as error:
        raise InputError(
            f"{path.name} cannot be read as a picture ({error}). Copy or export it again."
        ) from error


def pdf_page_count(path: Path) -> int:
    return _from_pdf(path, None)[0]


def plan_from_pdf(path: Path, page_number: int) -> Plan:
    pages, image = _from_pdf(path, page_number)
    if image is None:
        raise InputError(f"{path.name} has pages 1 to {pages}. Choose one of those.")
    return plan_from_image(image, "PNG")


def _from_pdf(path: Path, page_number: int | None) -> tuple[int, Image.Image | None]:
    import pypdfium2

    try:
        with _PDFIUM_LOCK, pypdfium2.PdfDocument(path) as document:
            if page_number is None or not 1 <= page_number <= len(document):
                return len(document), None
            page = document[page_number - 1]
            return len(document), page.render(scale=STORED_SIDE_PX / max(page.get_size())).to_pil().copy()
    except (pypdfium2.PdfiumError, OSError, ValueError) as error:
        raise InputError(f"{path.name} cannot be read ({error}). Save it again, with no password.") from error


def plan_from_image(image: Image.Image, file_format: str) -> Plan:
    """A plan from a picture. Its bottom left corner is at the origin, and its scale is a guess."""
    if image.mode.startswith("I"):  # 16-bit grey, which convert() would clip to white
        image = image.point(lambda value: value / 257).convert("L")
    elif image.mode not in ("L", "RGB", "RGBA") or image.has_transparency_data:
        image = image.convert("RGBA" if image.has_transparency_data else "L" if image.mode == "1" else "RGB")
    height_m = _GUESSED_WIDTH_M * image.height / image.width
    image.thumbnail((STORED_SIDE_PX, STORED_SIDE_PX), Image.Resampling.LANCZOS)
    flat = Image.new("RGB", image.size, "white")
    flat.paste(image, mask=image if image.mode == "RGBA" else None)
    encoded = io.BytesIO()
    flat.save(encoded, file_format, quality=88, compress_level=3)
    return Plan(encoded.getvalue(), Position(0, height_m), _GUESSED_WIDTH_M, height_m)
