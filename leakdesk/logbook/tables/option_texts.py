"""The options of an import as they are written on the command line, in both directions."""

from pathlib import Path

from leakdesk.logbook.tables.cells import ColumnChoice, ImportOptions, parse_degrees
from leakdesk.logbook.tables.columns import TABLES
from leakdesk.logbook.tables.import_log import shell_word
from leakdesk.model.errors import InputError
from leakdesk.model.geometry import GeoPoint


def parse_column_choice(text: str) -> ColumnChoice:
    """Reads a choice from [TABLE.]NAME=HEADING[:UNIT]."""
    full_name, equals, heading = text.partition("=")
    table, _, name = full_name.strip().lower().rpartition(".")
    table = table or "readings"
    if not equals:
        raise InputError(f"--column {text} has no heading. Write it like --column ppm=CH4:ppb.")
    if table not in TABLES:
        raise InputError(f"--column {text}: there is no table {table}. Use one of: {', '.join(TABLES)}.")
    if name not in (names := [column.name for column in TABLES[table]]):
        raise InputError(f"--column {text}: {table} has no column {name}. Use one of: {', '.join(names)}.")
    return ColumnChoice(table, name, heading.strip())


def parse_table_file(text: str) -> tuple[str, Path]:
    """Reads a table's name and its file from TABLE=FILE."""
    table, _, file = text.partition("=")
    if table.lower() not in TABLES or not file:
        raise InputError(f"Write --table {text} like --table motes=FILE, with one of: {', '.join(TABLES)}.")
    return table.lower(), Path(file)


def parse_origin(text: str) -> GeoPoint:
    try:
        latitude, longitude = text.split(";" if ";" in text else ",")
        return GeoPoint(parse_degrees(latitude.strip(), "NS"), parse_degrees(longitude.strip(), "EW"))
    except ValueError:
        raise InputError(f"The origin {text!r} is not a place. Write it like 52.0012,-1.4998.") from None


def import_command(source: Path, options: ImportOptions, profile: str | None, simulated: bool) -> str:
    """The command that makes the same import. `profile` stands for `options.adjust_settings`."""
    origin = options.origin
    values = [
        *(("--table", f"{table}={file}") for table, file in options.files),
        *(("--column", str(choice)) for choice in options.columns),
        ("--timezone", options.timezone),
        ("--start", options.start),
        ("--date-order", options.date_order),
        ("--decimal", options.decimal),
        ("--encoding", options.encoding),
        ("--origin", f"{origin.latitude_deg},{origin.longitude_deg}" if origin else None),
        ("--profile", profile),
    ]
    words = ["leakdesk", "import", str(source), "-o", f"{source.name.partition('.')[0] or 'trial'}.leakdesk"]
    for flag, value in values:
        if value:  # one that starts with a minus sign would be taken for an option
            words += [f"{flag}={value}"] if value.startswith("-") else [flag, value]
    return " ".join(map(shell_word, words + ["--simulated"] * simulated))
