"""One table cell to one value. Each parser raises ValueError with a phrase that follows the cell's text."""

import math
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from leakdesk.model.errors import InputError
from leakdesk.model.geometry import GeoPoint
from leakdesk.model.mac import parse_mac
from leakdesk.model.reading import Status
from leakdesk.model.settings import Settings

DATE_ORDERS = ("dmy", "mdy")
DECIMAL_MARKS = {"point": ".", "comma": ","}

_BLANKS = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "--", "---", "-nan", "missing", "\N{EM DASH}"}
_STATUS_WORDS = {status.label.replace("-", ""): status for status in Status}
_STATUS_WORDS |= {"warmup": Status.WARMING, "warmingup": Status.WARMING, "good": Status.OK}
_STATUS_WORDS |= dict.fromkeys(
    ("error", "err", "bad", "invalid", "#div/0!", "#value!", "#num!", "#ref!"), Status.FAULT
)
_COMPASS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW".split()  # noqa: SIM905
# East Asian keyboards type full-width digits and signs.
_PLAIN_DIGITS = {ord(sign) + 0xFEE0: sign for sign in "0123456789.,+-"} | {ord("\N{MINUS SIGN}"): "-"}
_FORMULA_START = re.compile(r"'*[=+\-@\t\r]")
_NUMBER_AND_UNIT = re.compile(r"(.*?\d\.?)\s*((?![eE][-+]?\d)(?:[^\W\d_]|[%°]).*)", re.DOTALL)


class ColumnChoice(NamedTuple):
    """The user's word on which heading holds a column."""

    table: str
    name: str
    heading: str  # perhaps followed by a colon and a unit; empty if no heading holds it

    def __str__(self) -> str:
        return f"{self.table}.{self.name}={self.heading}".removeprefix("readings.")


@dataclass(frozen=True)
class ImportOptions:
    """Answers to what a file can leave ambiguous."""

    timezone: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    # Applies the user's choice of gas, which defines %LEL.
    adjust_settings: Callable[[Settings], Settings] | None = None
    columns: tuple[ColumnChoice, ...] = ()
    start: str | None = None  # the moment from which elapsed times count
    origin: GeoPoint | None = None  # the place where x and y are 0
    files: tuple[tuple[str, Path], ...] = ()  # tables whose files do not have the usual names


class AmbiguousError(InputError):
    """The file can be read in two ways; `option` is the field of ImportOptions that settles it."""

    def __init__(self, message: str, option: str) -> None:
        super().__init__(message)
        self.option = option


def is_blank(text: str) -> bool:
    return text.lower() in _BLANKS


def escape_text(text: str) -> str:
    """Keeps a spreadsheet from running the text as a formula. `parse_text` undoes it."""
    return "'" + text if _FORMULA_START.match(text) else text


def parse_text(text: str) -> str:
    text = unicodedata.normalize("NFC", text).replace("\xa0", " ").replace("\0", "")
    return text[1:] if text.startswith("'") and _FORMULA_START.match(text) else text


def parse_mac_cell(text: str) -> str:
    if not (mac := parse_mac(text)):
        raise ValueError("is not a MAC; write its 16 hexadecimal digits, like 00-17-0D-00-00-38-06-5A")
    return mac


def status_in(text: str) -> Status | None:
    return _STATUS_WORDS.get(re.sub(r"[\s_-]", "", text.lower()))


def parse_status(text: str) -> Status:
    if (status := status_in(text)) is None:
        raise ValueError(
            "is not a status; use ok, warming, fault or over-range, "
            "or leave the column out with --column status="
        )
    return status


def compass_deg(text: str) -> float | None:
    return 22.5 * _COMPASS.index(text.upper()) if text.upper() in _COMPASS else None


def _tidy_number(text: str) -> str:
    return re.sub(r"(?<=\d)[\s'\u2019](?=\d{3})", "", text.translate(_PLAIN_DIGITS)).lstrip("'")


def decimal_mark_in(text: str) -> str | None:
    """The decimal mark that this number proves its file uses; 1.234 and 1,234 prove nothing."""
    if text.isdigit():
        return None
    text = _tidy_number(typed[1] if (typed := _NUMBER_AND_UNIT.fullmatch(text)) else text)
    marks = re.findall("[.,]", text)
    if not marks or not re.fullmatch(r"[-+]?[\d.,]+([eE][-+]?\d+)?", text):
        return None
    if marks.count(marks[-1]) > 1:
        return "." if marks[-1] == "," else ","
    return None if re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", text) else marks[-1]


def parse_number(text: str, decimal_mark: str | None) -> float:
    text = _tidy_number(text)
    if decimal_mark is None and re.fullmatch(r"[-+]?\d+[.,]\d+", text):
        raise AmbiguousError(
            "may have a decimal mark or a thousands mark; give --decimal point or comma", "decimal"
        )
    thousands = "." if decimal_mark == "," else ","
    if re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(\{thousands}\d{{3}})+(\{decimal_mark or '.'}\d*)?", text):
        text = text.replace(thousands, "")
    try:
        value = math.nan if thousands in text or "_" in text else float(text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ValueError("is not a number; correct it or remove the row")
    return value


def parse_quantity(text: str, decimal_mark: str | None) -> tuple[float, str]:
    """A number, and the unit that is typed after it, if any."""
    if decimal_mark == "." and "_" not in text:
        try:
            if math.isfinite(number := float(text)):
                return number, ""
        except ValueError:
            pass
    if typed := _NUMBER_AND_UNIT.fullmatch(text):
        return parse_number(typed[1], decimal_mark), typed[2]
    return parse_number(text, decimal_mark), ""


def parse_degrees(text: str, hemispheres: str) -> float:
    """Decimal degrees, or degrees, minutes and seconds. `hemispheres` is NS or EW."""
    text = text.upper().translate(_PLAIN_DIGITS).replace(",", ".").lstrip("'")
    number, marks = r"(\d+(?:\.\d*)?(?:E[-+]\d{1,2})?)", "[°º'\"\u2032\u2033\u2019\u201d:\\s]"
    side = f"([{hemispheres}]?)"
    found = re.fullmatch(
        rf"{side}\s*([-+]?){number}(?:{marks}+{number})?(?:{marks}+{number})?{marks}*(?:DEG)?{side}", text
    )
    if found:
        before, sign, degrees, minutes, seconds, after = found.groups("0")
        if max(float(minutes), float(seconds)) < 60 and len(before + sign + after) <= 1:
            size = float(degrees) + float(minutes) / 60 + float(seconds) / 3600
            return -size if before + sign + after in ("-", hemispheres[1]) else size
    raise ValueError(f"is not in degrees; write it like -1.49985 or 1.49985 {hemispheres[1]}")
