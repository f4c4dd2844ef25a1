"""A table's file as text, whatever its encoding, compression or kind."""

import codecs
import gzip
import locale
import logging
import re
import sys
import zlib
from collections.abc import Callable
from pathlib import Path

from leakdesk.logbook.tables.cells import AmbiguousError
from leakdesk.model.errors import InputError

MAX_TABLE_BYTES = 512 * 2**20
TABLE_ENDINGS = (".csv", ".csv.gz", ".xlsx", ".tsv")
_MAX_LINE_BYTES = 2**20
_WESTERN = "cp1252"
_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Western text has no run of three accented letters, no florin, nor these signs inside a word.
_NOT_WESTERN = re.compile(
    "[\xc0-\xff]{3}|\u0192|[^\x00-\x7f]{4}"
    "|[^\\W\\d][\xa1-\xa9\xab\xac\xaf\xb1\xb3\xb6\xb8\xb9\xbc-\xbf][^\\W\\d]"
)
_log = logging.getLogger(__name__)


def is_workbook(path: Path) -> bool:
    start = _start_of(path)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or password-protected workbook. Save it as .xlsx or CSV.")
    return start.startswith(b"PK\x03\x04")


def read_text(
    path: Path,
    encoding: str | None,
    limit_bytes: int = MAX_TABLE_BYTES,
    warn: Callable[[str], None] = _log.warning,
) -> str:
    data = _read_bytes(path, limit_bytes)
    unmarked = {0: "utf-16-be", 1: "utf-16-le"}.get(data[:2].find(0))
    stated = next((name for mark, name in _MARKS.items() if data.startswith(mark)), unmarked) or encoding
    try:
        return data.decode(stated or "utf-8").lstrip("\ufeff")
    except LookupError:
        raise InputError(f"{encoding!r} is not a text encoding. Write it like cp1252.") from None
    except UnicodeError as error:
        if not stated and (text := _in_windows_code_page(path, data, warn)) is not None:
            return text
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise AmbiguousError(
            f"{path}, line {line}, is not {stated or 'UTF-8'} text; give --encoding "
            "(such as cp1250 or cp1251), or "
            "save it as CSV UTF-8.",
            "encoding",
        ) from None


class TooLargeError(InputError):
    pass


def too_large(path: Path, limit_bytes: int) -> InputError:
    return TooLargeError(f"{path} holds over {limit_bytes >> 20} MiB, which is the limit. Split it by days.")


def _start_of(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(4)
    except OSError as error:
        raise _unreadable(path, error) from error


def _read_bytes(path: Path, limit_bytes: int) -> bytearray:
    data = bytearray()
    try:
        if path.stat().st_size > limit_bytes:
            raise too_large(path, limit_bytes)
        with gzip.open(path) if _start_of(path).startswith(b"\x1f\x8b") else path.open("rb") as stream:
            while piece := stream.read(_MAX_LINE_BYTES):
                if len(piece) == _MAX_LINE_BYTES and b"\n" not in piece and b"\r" not in piece:
                    raise InputError(f"{path} has a line of over 1 MiB, so it is no table. Check the file.")
                data += piece
                if len(data) > limit_bytes:
                    raise too_large(path, limit_bytes)
    except (OSError, EOFError, zlib.error) as error:
        raise _unreadable(path, error) from error
    return data


def _unreadable(path: Path, error: Exception) -> InputError:
    cause = getattr(error, "strerror", None) or error
    return InputError(f"Cannot read {path} ({cause}). Check the path, or copy the file again.")


def _in_windows_code_page(path: Path, data: bytearray, warn: Callable[[str], None]) -> str | None:
    """The text in this laptop's code page, as its spreadsheet would assume, or None if it is not."""
    name = locale.getencoding() if sys.platform == "win32" else _WESTERN
    try:
        text = data.decode(name)
    except UnicodeError:
        return None
    holds_utf8_too = re.search(rb"[\xc2\xc3][\x80-\xbf]", data)
    if name == _WESTERN and (holds_utf8_too or _NOT_WESTERN.search(text)):
        return None
    warn(f"{path.name} is not UTF-8, and was read as {name}. If names look wrong, give --encoding.")
    return text
