"""One file of an import, with the meaning and the unit of each of its columns."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from leakdesk.logbook.tables import cells, times
from leakdesk.logbook.tables.cells import AmbiguousError, ColumnChoice
from leakdesk.logbook.tables.column_units import DURATION, TIME, UTC, Unit, unit_called
from leakdesk.logbook.tables.columns import columns_of
from leakdesk.logbook.tables.headings import label_and_unit
from leakdesk.logbook.tables.readings_csv import settle_columns
from leakdesk.logbook.tables.roster import Roster
from leakdesk.logbook.tables.sheet import Sheet
from leakdesk.logbook.tables.table import READINGS, Table
from leakdesk.model.settings import Settings

_ROUNDS = 3  # one choice can change the table's layout, and so what its other headings are taken for


@dataclass
class ColumnDraft:
    heading: str
    meaning: str = ""  # the name of a column of the CSV folder; empty if it is left out
    unit: str = ""  # as the user states it; empty to follow the file
    is_guess: bool = False  # the heading is not a usual one, so the user should check it


def shape_of(sheet: Sheet) -> str:
    """A key that is the same for all files that one program wrote with the same set-up."""
    return "\t".join([*sheet.headings, *sheet.units]).casefold()


class FileDraft:
    """The choices for one file. `roster` and `has_wind_table` say what the import's other files hold."""

    def __init__(self, path: Path, table: Table, roster: Roster, has_wind_table: bool) -> None:
        self.path, self.kind, self.sheet = path, table.kind, table.sheet
        self._table, self._roster, self._has_wind_table = table, roster, has_wind_table
        self.columns = [ColumnDraft(heading) for heading in self.sheet.headings]
        self.is_remembered = self.is_edited = False
        self._displaced: dict[int, list[tuple[int, ColumnDraft]]] = {}
        for name, places in self.places_given([]).items():
            for at in places:
                self.columns[at].meaning = name

    @property
    def meanings(self) -> list[str]:
        return list(self._table.columns)

    @property
    def shape(self) -> str:
        return f"{self.kind}\t{shape_of(self.sheet)}"

    @property
    def has_doubts(self) -> bool:
        return any(column.is_guess or self.lacks_unit(at) for at, column in enumerate(self.columns))

    def follow_profile(self, settings: Settings) -> None:
        """Takes up a changed profile. Its words for the gas may name a column that had no meaning."""
        self._table.state.settings = settings
        self._table.columns = {column.name: column for column in columns_of(self.kind, settings)}
        if all(column.meaning != "ppm" for column in self.columns):
            for at in self.places_given([]).get("ppm", []):
                self.columns[at].meaning = self.columns[at].meaning or "ppm"

    def lacks_unit(self, at: int) -> bool:
        """Times and angles need none."""
        units = self.units_for(at)
        needs_one = bool(units) and UTC not in units and units[0].name != "deg"
        return needs_one and not unit_called(self.columns[at].unit or self.stated_unit(at), units)

    def first_cells(self, at: int) -> list[str]:
        return [row[at] for row in self.sheet.first_rows if not cells.is_blank(row[at])]

    def units_for(self, at: int) -> tuple[Unit, ...]:
        column = self._table.columns.get(self.columns[at].meaning)
        return column.units if column else ()

    def stated_unit(self, at: int) -> str:
        """The unit in the heading, the row of units or the first cells. It may be one that is not known."""
        if not (units := self.units_for(at)):
            return ""
        heading = self.columns[at].heading
        texts = [
            self.sheet.units[at],
            label_and_unit(heading, self._table.columns[self.columns[at].meaning])[1],
        ]
        if UTC in units:
            texts += [heading, "UTC" * (times.zone_in_heading(heading) == "UTC")]
        else:
            with suppress(ValueError, IndexError):
                texts.append(cells.parse_quantity(self.first_cells(at)[0].replace(",", ""), ".")[1])
        known = next((unit.name for text in texts if (unit := unit_called(text, units))), "")
        return known or ("" if UTC in units else next(filter(None, texts), ""))

    def set_meaning(self, at: int, meaning: str) -> None:
        """Sets a column's meaning. Any but the gas is taken from the column that had it.

        That column gets it back if this one changes again, as it does when arrow keys step through a list.
        """
        for other_at, other in self._displaced.pop(at, []):
            self.columns[other_at] = other
        self._displaced = {at: []}
        for other_at, other in enumerate(self.columns):
            if other_at != at and other.meaning == meaning and (meaning, self.kind) != ("ppm", READINGS):
                self._displaced[at].append((other_at, other))
                self.columns[other_at] = ColumnDraft(other.heading)
        self.columns[at] = ColumnDraft(self.columns[at].heading, meaning)

    def choices(self) -> list[ColumnChoice]:
        """The fewest `--column` options that give these meanings and units."""
        wanted: dict[str, list[int]] = {name: [] for name in self.meanings}
        for at, column in enumerate(self.columns):
            wanted.get(column.meaning, []).append(at)
        named = {column.meaning for column in self.columns if column.unit}
        if wanted.get("ppm") and not wanted.get("mote") and not self._roster.has_list:
            named.add("ppm")  # the user has seen which columns are motes, so no warning need say it
        for _ in range(_ROUNDS):
            found = self.places_given(self._choices_for(named, wanted))
            named |= {name for name, places in wanted.items() if found.get(name, []) != places}
        return self._choices_for(named, wanted)

    def places_given(self, choices: list[ColumnChoice]) -> dict[str, list[int]]:
        """Where an import with those options would take each column from."""
        table = Table(self.sheet, self.kind, list(self._table.columns.values()), choices, self._table.state)
        motes = settle_columns(table, self._roster, self._has_wind_table) if self.kind == READINGS else []
        places = {name: [match.at] for name, match in table.matches.items() if match.rival_at is None}
        return places | ({"ppm": [column.match.at for column in motes]} if motes else {})

    def open_questions(self) -> set[str]:
        """The fields of ImportOptions that the times in its first rows will need."""
        questions = set()
        for at, column in enumerate(self.columns):
            if self.units_for(at) is TIME and (texts := self.first_cells(at)):
                unit = unit_called(column.unit or self.stated_unit(at), TIME)
                dates = [self.first_cells(i) for i, c in enumerate(self.columns) if c.meaning == "date"]
                text = times.with_date(texts[0], dates[0][0]) if dates and dates[0] else texts[0]
                order = next(filter(None, map(times.date_order_in, dates[0] if dates else texts)), None)
                stated = (column.heading, self.sheet.units[at])
                has_zone = unit is UTC or any(map(times.zone_in_heading, stated))
                if unit in DURATION and times.elapsed_s(text, 1, ".") is not None:
                    questions.add("start")
                    continue
                for zone, date_order in ((None, order or "dmy"), (times.parse_zone("UTC"), order)):
                    try:
                        times.parse_time_ms(text, zone, date_order)
                    except AmbiguousError as error:
                        questions |= {error.option} - ({"timezone"} if has_zone else set())
                    except ValueError:
                        questions |= {"start"} if times.elapsed_s(text, 1, ".") is not None else set()
        return questions

    def _choices_for(self, names: set[str], wanted: dict[str, list[int]]) -> list[ColumnChoice]:
        choices = []
        for name in (name for name in wanted if name in names):
            columns = [self.columns[at] for at in wanted[name]]
            texts = [f"{c.heading}:{c.unit}" if c.unit else c.heading for c in columns]
            choices += [ColumnChoice(self.kind, name, text) for text in texts or [""]]
        return choices
