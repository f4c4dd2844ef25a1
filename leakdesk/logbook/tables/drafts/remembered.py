"""The meanings and units that the user confirmed, kept on this laptop for the next file of that shape."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import platformdirs

from leakdesk.logbook.tables.column_units import unit_called
from leakdesk.logbook.tables.drafts.file_draft import ColumnDraft, FileDraft

_MOST_SHAPES = 100


def remember(files: list[FileDraft], answers: dict[str, str]) -> None:
    """Keeps the files' choices, and the import's `answers` such as its time zone. A failure loses no data."""
    shapes = _stored()
    for file in files:
        shapes.pop(file.shape, None)
        shapes[file.shape] = {"columns": [[c.meaning, c.unit] for c in file.columns], "answers": answers}
    with suppress(OSError):
        _path().parent.mkdir(parents=True, exist_ok=True)
        _path().write_text(json.dumps(dict(list(shapes.items())[-_MOST_SHAPES:])), encoding="utf-8")


def recall(file: FileDraft) -> dict[str, str]:
    """Gives the file its columns as they were last confirmed, if they ever were. It returns the answers."""
    try:
        stored = _stored()[file.shape]
        pairs = zip(file.columns, stored["columns"], strict=True)
        columns = [ColumnDraft(column.heading, str(meaning), str(unit)) for column, (meaning, unit) in pairs]
        answers = {str(name): str(answer) for name, answer in stored["answers"].items()}
    except (KeyError, TypeError, ValueError, AttributeError):
        return {}
    if not {column.meaning for column in columns} <= {"", *file.meanings}:
        return {}
    file.columns, file.is_remembered = columns, True
    for at, column in enumerate(columns):
        column.unit = column.unit if unit_called(column.unit, file.units_for(at)) else ""
    return answers


def remembered_kind(shape_without_kind: str) -> str | None:
    """Which table a file with those headings was last imported as."""
    shapes = (shape.partition("\t") for shape in reversed(_stored()))
    return next((kind for kind, _, rest in shapes if rest == shape_without_kind), None)


def _stored() -> dict[str, Any]:
    try:
        return dict(json.loads(_path().read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError, RecursionError):
        return {}


def _path() -> Path:
    return platformdirs.user_config_path("LeakDesk", appauthor=False) / "import-columns.json"
