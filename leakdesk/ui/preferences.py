"""Choices that belong to this laptop and not to a logbook. Losing them loses no data."""

from enum import StrEnum
from pathlib import Path
from typing import TypeVar

import platformdirs
from PySide6.QtCore import QSettings

E = TypeVar("E", bound=StrEnum)
_RECENT_KEPT = 8


def recall(default: E) -> E:
    kind = type(default)
    try:
        return kind(str(_store().value(kind.__name__, default.value)))
    except ValueError:
        return default


def remember(choice: StrEnum) -> None:
    _store().setValue(type(choice).__name__, choice.value)


def recall_text(key: str) -> str:
    return str(_store().value(key, ""))


def remember_text(key: str, text: str) -> None:
    _store().setValue(key, text)


def recent_logbooks() -> list[Path]:
    """The latest first. The disk is not asked, since a folder on a network that is gone would hang."""
    return [Path(line) for line in str(_store().value("RecentLogbooks", "")).splitlines()]


def note_logbook(path: Path) -> None:
    recent = [path, *(other for other in recent_logbooks() if other != path)][:_RECENT_KEPT]
    _store().setValue("RecentLogbooks", "\n".join(map(str, recent)))


def _store() -> QSettings:
    path = platformdirs.user_config_path("LeakDesk", appauthor=False) / "window.ini"
    return QSettings(str(path), QSettings.Format.IniFormat)
