"""How a part of the program declares its settings: a frozen dataclass of described, bounded parameters."""

from __future__ import annotations

import inspect
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from enum import IntEnum
from typing import Any, ClassVar

from leakdesk.model.errors import InputError

Value = bool | int | float | str

_SWITCH_WORDS = {"1": True, "on": True, "true": True, "yes": True}
_SWITCH_WORDS |= {"0": False, "off": False, "false": False, "no": False}


class Stage(IntEnum):
    """The earliest work that a parameter changes. Replays and sweeps redo that stage and the later ones."""

    STEPS = 1  # readings, the time grid and the baseline
    DETECTION = 2
    LOCATION = 3
    NONE = 4  # it changes no alarm


@dataclass(frozen=True)
class Parameter:
    name: str
    section: type[Section]
    default: Value
    label: str
    unit: str
    meaning: str
    low: float
    high: float
    choices: tuple[str, ...]
    affects: Stage
    basic: bool  # one of the few that the settings dialog shows first

    def convert(self, value: object) -> Value:
        """The parameter's value, from one of any type or from text as typed."""
        kind, text = type(self.default), str(value).strip()
        try:
            if kind is str:
                return text
            if kind is bool:
                return _SWITCH_WORDS[text.lower()]
            number = float(text)
            if kind is int and not number.is_integer():
                raise ValueError(text)
            return int(number) if kind is int else number
        except (KeyError, ValueError):
            wanted = {bool: "on or off", int: "a whole number", float: "a number"}[kind]
            raise InputError(f"{self.name} must be {wanted}, not {text!r}.") from None

    def check(self, value: Value) -> None:
        if isinstance(value, str):
            if self.choices and value not in self.choices:
                raise InputError(f"{self.name} must be one of: {', '.join(self.choices)}.")
        elif not self.low <= value <= self.high:
            raise InputError(f"{self.name} must be from {self.low:g} to {self.high:g}.")


def param(
    default: Value,
    label: str,
    meaning: str,
    low: float = 0,
    high: float = 1,
    unit: str = "",
    *,
    choices: tuple[str, ...] = (),
    affects: Stage | None = None,
    basic: bool = False,
) -> Any:
    """A field of a `Section`. Unless `affects` is given, it affects what its section does."""
    if isinstance(default, str) and default not in choices:
        raise TypeError(f"{label}: a parameter that is text needs `choices`, with its default among them.")
    facts = {"label": label, "meaning": meaning, "low": low, "high": high, "unit": unit}
    return field(default=default, metadata={**facts, "choices": choices, "affects": affects, "basic": basic})


@dataclass(frozen=True)
class Section:
    """The typed settings of one part. `title` is only for display."""

    title: ClassVar[str] = ""
    affects: ClassVar[Stage] = Stage.DETECTION

    def __post_init__(self) -> None:
        for name, parameter in self.parameters().items():
            parameter.check(getattr(self, name))

    @classmethod
    def parameters(cls) -> Mapping[str, Parameter]:
        if cls not in _PARAMETERS:
            _PARAMETERS[cls] = _parameters_of(cls)
        return _PARAMETERS[cls]


_PARAMETERS: dict[type[Section], Mapping[str, Parameter]] = {}


def _parameters_of(kind: type[Section]) -> Mapping[str, Parameter]:
    declared = {f.name: f for f in fields(kind) if f.metadata}
    found = {}
    for section in (base for base in kind.__mro__ if issubclass(base, Section)):
        for name in filter(declared.__contains__, inspect.get_annotations(section)):
            facts = {**declared[name].metadata}
            facts["affects"] = facts["affects"] or section.affects
            found[name] = Parameter(name, section, getattr(section, name), **facts)
    return found


def value_text(value: Value) -> str:
    if isinstance(value, str):
        return value
    return ("off", "on")[value] if isinstance(value, bool) else f"{value:.10g}"
