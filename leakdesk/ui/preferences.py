"""Choices that belong to this laptop and not to a logbook. Losing them loses no data."""

from enum import StrEnum
from typing import TypeVar

import platformdirs
from PySide6.QtCore import QSettings

E = TypeVar("E", bound=StrEnum)


def recall(default: E) -> E:
    kind = type(default)
    try:
        return kind(str(_store().value(kind.__name__, default.value)))
    except ValueError:
        return default


def remember(choice: StrEnum) -> None:
    _store().setValue(type(choice).__name__, choice.value)


def _store() -> QSettings:
    path = platformdirs.user_config_path("LeakDesk", appauthor=False) / "window.ini"
    return QSettings(str(path), QSettings.Format.IniFormat)
