"""Finds the file, or the sheet of a workbook, that holds each table of an import."""

from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from leakdesk.logbook.tables.cells import ColumnChoice
from leakdesk.logbook.tables.columns import POSITION_NAMES, TABLES, columns_of
from leakdesk.logbook.tables.headings import Column, chosen_matches, usual_matches
from leakdesk.logbook.tables.import_log import listed
from leakdesk.logbook.tables.sheet import HeadingScore, Sheet
from leakdesk.logbook.tables.table import READINGS, ImportState, Table
from leakdesk.logbook.tables.table_files import TABLE_ENDINGS, is_workbook, read_text
from leakdesk.logbook.tables.workbook import sheets_as_text
from leakdesk.model.errors import InputError

_MAY_BE_BESIDE_THE_READINGS = {
    "motes": ("mote", *POSITION_NAMES),
    "wind": tuple(column.name for column in TABLES["wind"]),
}


def usual_files(folder: Path, names: Sequence[str] = tuple(TABLES)) -> dict[str, Path]:
    """The files of a folder that are named after those tables."""
    files = {path.name.lower(): path for path in folder.iterdir()}
    return {
        name: path
        for name in names
        if (path := next((files[name + end] for end in TABLE_ENDINGS if name + end in files), None))
    }


class InputFiles:
    """The files of a CSV folder, or one file of readings, and any that `ImportOptions.files` adds."""

    def __init__(self, path: Path, state: ImportState) -> None:
        self._state = state
        self._workbooks: dict[Path, list[tuple[str, str]]] = {}
        self.paths: dict[str, list[Path]] = {}
        for kind, file in state.options.files:
            self.paths.setdefault(kind, []).append(file)
        if several := [kind for kind, files in self.paths.items() if files[1:] and kind != READINGS]:
            raise InputError(f"Only the readings may come from several files. Give one file of {several[0]}.")
        if path.is_dir():
            self.paths = {kind: [file] for kind, file in usual_files(path).items()} | self.paths
        elif not path.exists():
            raise InputError(f"There is no file or folder at {path}. Check the path.")
        else:
            self.paths[READINGS] = list(dict.fromkeys([path, *self.paths.get(READINGS, ())]))
            if is_workbook(path) and len(sheets := self._sheets(path)) > 1:
                has_our_layout = any(name.lower() == READINGS for name, _ in sheets)
                names = [name.lower() for name, text in sheets if self._is_table(name, text, has_our_layout)]
                self.paths = {name: [path] for name in names} | self.paths
        if READINGS not in self.paths:
            names = sorted(file.name for file in path.iterdir() if file.is_file())
            raise InputError(
                f"{path} has no readings.csv. It holds {listed(names) or 'no files'}. "
                "Import the file of readings itself, or give --table readings=FILE."
            )
        self._choices = [self._placed(choice) for choice in state.options.columns]

    def has(self, kind: str) -> bool:
        return kind in self.paths

    def tables(self, kind: str) -> list[Table]:
        return [self.table_in(path, kind) for path in self.paths.get(kind, ())]

    def table_in(self, path: Path, kind: str) -> Table:
        choices = [choice for choice in self._choices if choice.table == kind]
        texts = self._sheets(path) if is_workbook(path) else None
        return open_table(path, kind, columns_of(kind, self._state.settings), choices, self._state, texts)

    def table(self, kind: str) -> Table:
        """One table, with every required column. If there is no such file, it has no rows."""
        if self.has(kind):
            return self.tables(kind)[0].require_columns()
        return empty_table(kind, TABLES[kind], self._state)

    def _sheets(self, path: Path) -> list[tuple[str, str]]:
        if path not in self._workbooks:
            self._workbooks[path] = _sheets_of(path)
        return self._workbooks[path]

    def _is_table(self, name: str, text: str, has_our_layout: bool) -> bool:
        """In another tool's workbook, a sheet's name says little. One called Notes may hold anything."""
        if (kind := name.lower()) not in TABLES:
            return False
        score = _heading_score(TABLES[kind], ())
        is_chosen = any(choice.table == kind for choice in self._state.options.columns)
        if (
            is_chosen
            or (has_our_layout and kind != "notes")
            or score(Sheet(name, name, text, score).headings)[0]
        ):
            return True
        if not self.has(kind):
            self._state.log.warn(
                f"The sheet {name} was left out, because it lacks the usual headings. "
                f"To read it, give --column {kind}.NAME=HEADING."
            )
        return False

    def _placed(self, choice: ColumnChoice) -> ColumnChoice:
        """A choice for the motes or the wind applies to the readings, if they have no file of their own."""
        if self.has(choice.table):
            return choice
        if choice.name in _MAY_BE_BESIDE_THE_READINGS.get(choice.table, ()):
            return choice._replace(table=READINGS)
        raise InputError(
            f"--column {choice} is for a table of {choice.table}, and there is none. "
            f"Give --table {choice.table}=FILE."
        )


def empty_table(kind: str, columns: Sequence[Column], state: ImportState) -> Table:
    return Table(Sheet(kind, kind, "", lambda _: (False, 0)), kind, columns, (), state)


def pasted_table(text: str, kind: str, columns: Sequence[Column], state: ImportState) -> Table:
    name = "The pasted cells"
    return Table(Sheet(name, name, text, _heading_score(columns, ())), kind, columns, (), state)


def open_table(
    path: Path,
    kind: str,
    columns: Sequence[Column],
    choices: Sequence[ColumnChoice],
    state: ImportState,
    sheet_texts: list[tuple[str, str]] | None = None,
) -> Table:
    """Of a workbook, the sheet that is named after the table, or else the first with the best headings."""
    score = _heading_score(columns, choices)
    if not is_workbook(path):
        text = read_text(path, state.options.encoding, warn=state.log.warn)
        return Table(Sheet(str(path), path.name, text, score), kind, columns, choices, state)
    texts = sheet_texts or _sheets_of(path)
    texts = [(name, text) for name, text in texts if name.lower() == kind] or texts or [("1", "")]
    sheets = [
        Sheet(f"{path}, sheet {name}", f"{path.name}, sheet {name}", text, score) for name, text in texts
    ]

    def rank(at: int) -> tuple[int, ...]:
        """How likely a sheet is to be the table. A wide one has the time as its only usual heading."""
        sheet, is_another_table = sheets[at], texts[at][0].lower() in TABLES
        is_complete, known = score(sheet.headings)
        has_time = any(usual_matches(sheet.headings, [c for c in columns if c.name == "time"], set()))
        size = len(sheet.first_rows) * len(sheet.headings)
        return (1,) if is_complete else (0, not is_another_table, has_time, has_time * size, known)

    best = sheets[max(range(len(sheets)), key=rank)]
    for other in sheets:
        if other is not best and (score(other.headings)[0] or other.headings == best.headings):
            state.log.warn(
                f"Only {best.name} was read. {other.name} has such headings too, and was left out."
            )
    return Table(best, kind, columns, choices, state)


def _sheets_of(path: Path) -> list[tuple[str, str]]:
    with closing(sheets_as_text(path)) as sheets:
        return list(sheets)


def _heading_score(columns: Sequence[Column], choices: Sequence[ColumnChoice]) -> HeadingScore:
    by_name = {column.name: column for column in columns}
    # A pattern would match a row of values too.
    named = {c.name: c for c in choices if c.heading and not c.heading.startswith("*")}.values()

    def score(row: list[str]) -> tuple[bool, int]:
        found = {match.column.name for match in usual_matches(row, columns, set())}
        found |= {c.name for c in named if chosen_matches(row, by_name[c.name], c.heading)}
        required = [{column.name, column.alternative} for column in columns if column.required]
        return all(names & found for names in required) if required else len(found) > 1, len(found)

    return score
