"""The files and answers of an import while the user chooses them, and the import that they make."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from leakdesk.logbook.files import create_logbook
from leakdesk.logbook.tables.about_file import about_path
from leakdesk.logbook.tables.cells import ImportOptions
from leakdesk.logbook.tables.columns import TABLES, columns_of
from leakdesk.logbook.tables.csv_import import Importer
from leakdesk.logbook.tables.drafts import guesses, remembered
from leakdesk.logbook.tables.drafts.file_draft import FileDraft, shape_of
from leakdesk.logbook.tables.input_files import InputFiles, open_table, usual_files
from leakdesk.logbook.tables.option_texts import import_command, parse_origin
from leakdesk.logbook.tables.roster import Roster, motes_from
from leakdesk.logbook.tables.table import READINGS, ImportState, Table
from leakdesk.logbook.tables.table_files import TABLE_ENDINGS, is_workbook
from leakdesk.model.errors import InputError
from leakdesk.model.profiles import DEFAULT_PROFILE
from leakdesk.model.settings import Settings
from leakdesk.model.trial import Trial

LEFT_OUT = ""
_REMEMBERED_ANSWERS = ("timezone", "date_order", "decimal", "encoding", "profile")
_MOST_OTHER_FILES = 30


class ImportDraft:
    """Making one reads the files, which may be slow."""

    def __init__(
        self,
        paths: Sequence[Path],
        kinds: Mapping[Path, str],
        encoding: str | None,
        read_profile: Callable[[str], Settings],
    ) -> None:
        """`kinds` is what the user says each file holds. `read_profile` refuses a faulty profile."""
        self._read_profile = read_profile
        self._profile: Settings | None = None
        folders = [path for path in paths if path.is_dir()]
        if folders[1:]:
            raise InputError("Import one folder at a time.")
        self.folder = folders[0] if folders else None
        self.is_export = bool(self.folder and about_path(self.folder))
        self._state = ImportState(ImportOptions(encoding=encoding), may_choose_origin=True)
        # The files that are named after their tables, which the folder or workbook itself decides.
        self.usual = usual_files(self.folder) if self.folder else {}
        others = [path for path in paths if not path.is_dir() and path not in self.usual.values()]
        if self.folder and READINGS not in self.usual:
            others += _other_tables_in(self.folder, [*others, *self.usual.values()])
        self.kinds = {
            path: kinds[path] if path in kinds else self._guessed_kind(path, others) for path in others
        }
        for path, kind in self.kinds.items():  # only the readings may come from several files
            earlier = list(self.kinds.values())[: others.index(path)]
            if kind != READINGS and path not in kinds and kind in (*earlier, *self.usual, *kinds.values()):
                self.kinds[path] = LEFT_OUT
        self.answers: dict[str, str] = {"encoding": encoding} if encoding else {}
        self.simulated: bool | None = None
        self.files = self._file_drafts() if self.source else []
        self.profile_problem = ""
        if profile := self.answers.pop("profile", ""):
            try:
                self.set_profile(profile)
            except InputError as error:
                self.profile_problem = f"The last profile cannot be used, so choose one in step 2. {error}"

    @property
    def source(self) -> Path | None:
        """The command's INPUT. None until a file holds the readings."""
        readings = next((path for path, kind in self.kinds.items() if kind == READINGS), None)
        return self.folder if READINGS in self.usual or (readings and self.folder) else readings

    def set_profile(self, profile: str) -> None:
        """Chooses a shipped profile by name, or a profile's file by path. "" undoes the choice."""
        settings = self._read_profile(profile or DEFAULT_PROFILE)
        self._profile = settings if profile else None
        self.answers.pop("profile", None)
        if profile:
            self.answers["profile"] = profile
        for file in self.files:
            file.follow_profile(settings)

    def open_questions(self) -> set[str]:
        return {question for file in self.files for question in file.open_questions()}

    def options(self) -> ImportOptions:
        answer, profile = self.answers.get, self._profile
        return ImportOptions(
            answer("timezone"),
            answer("date_order"),
            answer("decimal"),
            answer("encoding"),
            (lambda stored: replace(profile, layouts=stored.layouts)) if profile else None,
            tuple(choice for file in self.files for choice in file.choices()),
            answer("start"),
            parse_origin(origin) if (origin := answer("origin")) else None,
            self._named_files(),
        )

    def command(self) -> str:
        return import_command(
            self._needed_source(), self.options(), self.answers.get("profile"), bool(self.simulated)
        )

    def preview(self) -> Trial:
        """Reads everything, and proposes a profile if none is chosen and the folder stores none."""
        trial = Importer(self._needed_source(), self.options()).trial()
        if not (self.answers.get("profile") or self.is_export):
            headings = [c.heading for file in self.files for c in file.columns if c.meaning == "ppm"]
            self.set_profile(guesses.guessed_profile(headings, trial.readings))
            if self.answers["profile"] != trial.settings.profile:
                return self.preview()
        return trial

    def save(self, path: Path) -> None:
        """Writes the new logbook, and remembers these choices for files of the same shape."""
        trial, history = Importer(self._needed_source(), self.options()).trial_and_history()
        simulated = trial.simulated or bool(self.simulated)
        create_logbook(
            path, replace(trial, settings=trial.settings.for_live_use(), simulated=simulated), history
        )
        if not self.is_export:
            answers = {name: self.answers[name] for name in _REMEMBERED_ANSWERS if self.answers.get(name)}
            remembered.remember(self.files, answers)

    def _needed_source(self) -> Path:
        if self.source is None:
            raise InputError("None of these files is set to hold the readings. Choose the one that does.")
        return self.source

    def _named_files(self) -> tuple[tuple[str, Path], ...]:
        return tuple((kind, path) for path, kind in self.kinds.items() if kind and path != self.source)

    def _guessed_kind(self, path: Path, others: list[Path]) -> str:
        if len(others) == 1 and not self.usual:
            return READINGS
        if (name := path.name.lower().partition(".")[0]) in TABLES:
            return name
        try:
            sheet = open_table(path, READINGS, TABLES[READINGS], (), self._state).sheet
        except InputError as error:
            if getattr(error, "option", None):  # a question that the user can answer
                raise
            return LEFT_OUT
        if len(sheet.headings) < 2 or not sheet.first_rows:
            return LEFT_OUT
        kind = remembered.remembered_kind(shape_of(sheet))
        return kind if kind in TABLES else guesses.guessed_kind(sheet)

    def _file_drafts(self) -> list[FileDraft]:
        """A draft for each table, with the readings first. All files of readings share their columns."""
        state = replace(self._state, options=replace(self._state.options, files=self._named_files()))
        inputs = InputFiles(self._needed_source(), state)
        drafts, roster = {}, Roster(())
        for kind in sorted(inputs.paths, key=lambda kind: kind != "motes"):
            path = inputs.paths[kind][0]
            if is_workbook(path) and path == self.source and kind != READINGS:
                self.usual[kind] = path
            table = inputs.table_in(path, kind)
            if self.is_export and kind != READINGS and not table.sheet.first_rows:
                continue
            draft = drafts[kind] = FileDraft(path, table, roster, inputs.has("wind"))
            if not self.is_export:
                self.answers = remembered.recall(draft) | self.answers
                if not draft.is_remembered:
                    guesses.guess_meanings(draft)
            if kind == "motes":
                with suppress(InputError):  # the preview will say what is wrong
                    columns = columns_of(kind, state.settings)
                    roster = Roster(motes_from(Table(table.sheet, kind, columns, draft.choices(), state)))
        return [drafts[kind] for kind in TABLES if kind in drafts]


def _other_tables_in(folder: Path, known: list[Path]) -> list[Path]:
    endings = (*TABLE_ENDINGS, ".dat")
    paths = (path for path in sorted(folder.iterdir()) if path.name.lower().endswith(endings))
    others = [path for path in paths if path not in known and not path.name.startswith((".", "~$"))]
    if len(others) > _MOST_OTHER_FILES:
        raise InputError(
            f"{folder} holds {len(others)} tables and no readings.csv. Choose the files themselves."
        )
    return others
