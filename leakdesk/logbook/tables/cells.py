"""One table cell to one value. Each parser raises ValueError with a phrase that follows the cell's text."""

import math
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from dateutil import parser as date_parser

from leakdesk.model.errors import InputError
from leakdesk.model.mac import parse_mac
from leakdesk.model.reading import Status
from leakdesk.model.settings import Settings

DATE_ORDERS = ("dmy", "mdy")
DECIMAL_MARKS = {"point": ".", "comma": ","}

_BLANKS = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "\N{EM DASH}"}
_STATUS_WORDS = {status.label.replace("-", ""): status for status in Status}
_STATUS_WORDS |= {"warmup": Status.WARMING, "warmingup": Status.WARMING, "error": Status.FAULT}
_COMPASS = (
    "N",
    "NNE",
    "NE",
    "ENE",
    "E",
    "ESE",
    "SE",
    "SSE",
    "S",
    "SSW",
    "SW",
    "WSW",
    "W",
    "WNW",
    "NW",
    "NNW",
)
_FORMULA_START = re.compile(r"'*[=+\-@\t\r]")
_NUMERIC_DATE = re.compile(r"(\d{1,2})[./-](\d{1,2})[./-](\d{4}|\d{2})(?!\d)")
_EPOCH_S = (315_532_800, 4_102_444_800)  # 1980 to 2100
_SPREADSHEET_DAYS = (29_221, 73_051)
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)  # noqa: DTZ001


@dataclass(frozen=True)
class ImportOptions:
    """Answers to what a file can leave ambiguous."""

    timezone: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    adjust_settings: Callable[[Settings], Settings] | None = (
        None  # the user's choice of gas, which defines %LEL
    )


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
        raise ValueError("is not a status; use ok, warming, fault or over-range")
    return status


def compass_deg(text: str) -> float | None:
    return 22.5 * _COMPASS.index(text.upper()) if text.upper() in _COMPASS else None


def _tidy_number(text: str) -> str:
    return re.sub(r"(?<=\d)[\s'\u2019](?=\d{3})", "", text.replace("\N{MINUS SIGN}", "-")).lstrip("'")


def decimal_mark_in(text: str) -> str | None:
    """The decimal mark that this number proves its file uses; 1.234 and 1,234 prove nothing."""
    text = _tidy_number(text)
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


def date_order_in(text: str) -> str | None:
    """The order of day and month that this date proves its file uses."""
    if not (match := _NUMERIC_DATE.match(text)):
        return None
    return "dmy" if int(match[1]) > 12 else "mdy" if int(match[2]) > 12 else None


def parse_zone(name: str) -> tzinfo:
    try:
        if offset := re.fullmatch(r"(?:UTC|GMT)?([+-])(\d{1,2}):?(\d\d)?", name.upper()):
            return timezone(
                int(offset[1] + "1") * timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
            )
        return UTC if name.upper() in ("UTC", "GMT", "Z") else ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f"{name!r} is not a time zone. Write it like UTC, +02:00 or America/Denver."
        ) from None


def parse_time_ms(text: str, zone: tzinfo | None, date_order: str | None) -> int:
    moment = _parse_moment(text, date_order)
    if moment.tzinfo is None:
        if zone is None:
            raise AmbiguousError("has no time zone; give --timezone, like UTC or America/Denver", "timezone")
        moment = moment.replace(tzinfo=zone)
        if moment.utcoffset() != moment.replace(fold=1).utcoffset():
            raise AmbiguousError(
                "falls in a change of daylight saving; give --timezone as a fixed offset, like +01:00",
                "timezone",
            )
    if not _EPOCH_S[0] <= moment.timestamp() <= _EPOCH_S[1]:
        raise ValueError("is not between 1980 and 2100; correct the date")
    return round(moment.timestamp() * 1000)


def _parse_moment(text: str, date_order: str | None) -> datetime:
    if re.fullmatch(r"\d{1,19}([.,]\d+)?", text):
        number = float(text.replace(",", "."))
        if _SPREADSHEET_DAYS[0] <= number <= _SPREADSHEET_DAYS[1]:
            return _SPREADSHEET_EPOCH + timedelta(seconds=round(number * 86_400))
        for per_second in (1, 1e3, 1e6, 1e9):
            if _EPOCH_S[0] <= number / per_second <= _EPOCH_S[1]:
                return datetime.fromtimestamp(number / per_second, UTC)
    elif re.search(r"\d:\d|\dT\d", text):
        try:
            return datetime.fromisoformat(text)
        except ValueError:
            if moment := _parse_spelled(text, date_order):
                return moment
    raise ValueError("is not a date and time; write it like 2026-03-10T14:03:25Z")


def _parse_spelled(text: str, date_order: str | None) -> datetime | None:
    if match := _NUMERIC_DATE.match(text):
        if date_order is None and int(match[1]) != int(match[2]):
            raise AmbiguousError(
                "may have the day or the month first; give --date-order dmy or mdy", "date_order"
            )
        day, month = (match[1], match[2]) if date_order == "dmy" else (match[2], match[1])
        text = f"{match[3] if len(match[3]) == 4 else '20' + match[3]}-{month}-{day}{text[match.end() :]}"
        if int(month) > 12:
            return None
    # dateutil reads "UTC+2" the POSIX way, as two hours behind.
    text = re.sub(r"(?:UTC|GMT)(?=[+-]\d)", "", text)
    try:
        # Parsing over two different defaults exposes a date with a part left out.
        first, second = (
            date_parser.parse(text, default=datetime(2000 + n, n, n), tzinfos=_named_zone)  # noqa: DTZ001
            for n in (1, 2)
        )
    except (ValueError, ArithmeticError):
        return None
    return first if first == second else None


def _named_zone(name: str | None, offset_s: int | None) -> tzinfo | None:
    """An abbreviation such as CST names several zones, so it counts as none."""
    return None if offset_s is None else timezone(timedelta(seconds=offset_s))
