"""A logbook's rows, as values by column name."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar

Row = Mapping[str, Any]
TableReader = Callable[[str], Iterable[Row]]  # gives a table's rows in the order written
T = TypeVar("T")


def to_row(record: Any, without: Iterable[str] = ()) -> dict[str, Any]:
    """The fields of a named tuple or a dataclass, each in the column of the same name."""
    return {name: getattr(record, name) for name in field_names(type(record)) if name not in without}


def from_row(kind: type[T], row: Row, **given: Any) -> T:
    """The reverse of `to_row`. Fields that have no column of the same name are `given`."""
    return kind(**{name: row[name] for name in field_names(kind) if name not in given}, **given)


def field_names(kind: Any) -> tuple[str, ...]:
    return tuple(field.name for field in fields(kind)) if is_dataclass(kind) else tuple(kind._fields)
