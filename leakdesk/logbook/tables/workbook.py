"""The sheets of an xlsx workbook as CSV text, so that every table is read by the same rules."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Generator
from contextlib import closing
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

from leakdesk.logbook.tables.table_files import MAX_TABLE_BYTES, too_large
from leakdesk.model.errors import InputError

MAX_UNPACKED_BYTES = 256 * 2**20
_MAX_ROWS = 1_048_576  # a sheet's own limit
_MAX_SHEETS = 20


def sheets_as_text(path: Path) -> Generator[tuple[str, str], None, None]:
    """Each visible sheet's name and text. A formula gives the value last saved with it, and is never run."""
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            # A zip file yields no more than it declares.
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise too_large(path, MAX_UNPACKED_BYTES)
        with path.open("rb") as file:
            with warnings.catch_warnings(action="ignore"):  # about styles and extensions that are not needed
                workbook = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            with closing(workbook):
                for sheet in [s for s in workbook.worksheets if s.sheet_state == "visible"][:_MAX_SHEETS]:
                    with warnings.catch_warnings(action="ignore"):
                        text = _text_of(sheet, path)
                    yield sheet.title, text
    except InputError:
        raise
    except Exception as error:  # the library lets its parsers' own errors through
        raise InputError(
            f"{path} is not a readable xlsx workbook ({error}). Save it again, or as CSV."
        ) from error


def _text_of(sheet: Any, path: Path) -> str:
    output = io.StringIO(newline="")
    writer = csv.writer(output)
    sheet.reset_dimensions()  # other programs state them wrongly
    for number, row in enumerate(sheet.rows):
        writer.writerow(["" if cell.value is None else _cell_text(cell) for cell in row])
        if number >= _MAX_ROWS or output.tell() > MAX_TABLE_BYTES:
            raise too_large(path, MAX_TABLE_BYTES)
    return output.getvalue()


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime) and value.time() == time() and not re.search("[hH]", cell.number_format):
        value = value.date()
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    is_percent = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format)  # a cell that shows 10 % holds 0.1
    text = repr(round(value * 100, 12) if is_percent else value)
    # A fourth decimal, so that it cannot pass for thousands.
    return text + "0" * bool(re.fullmatch(r"-?\d+\.\d{3}", text)) + "%" * is_percent
