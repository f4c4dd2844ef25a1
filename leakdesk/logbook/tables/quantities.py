"""A table's cells as numbers in LeakDesk's own units."""

import math
from collections.abc import Callable

import numpy as np

from leakdesk.logbook.tables import cells
from leakdesk.logbook.tables.column_units import Unit, names_of, unit_called
from leakdesk.logbook.tables.table import Table
from leakdesk.model.missing_codes import missing_codes
from leakdesk.model.reading import Floats


def numbers(table: Table, name: str, may_be_blank: bool = False) -> list[float | None]:
    written, factors = quantities(table, name, may_be_blank)
    return optional_numbers(written * factors)


def numbers_without_codes(table: Table, name: str) -> list[float | None]:
    """The numbers of an amount that is never far below zero. A missing-value code such as -999 is None."""
    written, factors = quantities(table, name)
    is_code = np.isin(written, missing_codes(written[written <= -99]))
    table.state.log.codes_found(table.sheet.name, written[is_code], "Each was read as an empty cell.")
    return optional_numbers(np.where(is_code, np.nan, written * factors))


def quantities(
    table: Table, name: str, may_be_blank: bool = True, is_blank: Callable[[str], bool] = cells.is_blank
) -> tuple[Floats, Floats]:
    """For each row, the number as it is written, and the factor that brings it to LeakDesk's unit."""
    written, factors = distinct_quantities(table, name, may_be_blank, is_blank)
    places = table.column_cells(name).codes
    return written[places], factors[places]


def distinct_quantities(
    table: Table, name: str, may_be_blank: bool = True, is_blank: Callable[[str], bool] = cells.is_blank
) -> tuple[Floats, Floats]:
    """The number and the factor for each of the column's different texts."""
    if not table.has(name):
        table.warn_if_overlooked(name)
        return np.full(1, np.nan), np.ones(1)
    units = table.matches[name].column.units
    stated, mark = table.unit(name) if units else None, decimal_mark_of(table, name)
    factors: dict[str, float] = {}

    def parse(text: str) -> tuple[float, float]:
        number, typed_unit = cells.parse_quantity(text, mark)
        if typed_unit not in factors:
            factors[typed_unit] = _factor(table, name, stated, typed_unit)
        if not math.isfinite(number * factors[typed_unit]):
            raise ValueError("is too large; correct it or remove the row")
        return number, factors[typed_unit]

    parsed = [pair or (math.nan, 1.0) for pair in table.parse_distinct(name, parse, is_blank, may_be_blank)]
    written, each_factor = np.array(parsed, float).reshape(-1, 2).T
    return written, each_factor


def decimal_mark_of(table: Table, name: str) -> str | None:
    if table.state.options.decimal:
        return cells.DECIMAL_MARKS[table.state.options.decimal]
    texts = table.column_cells(name).texts
    if proven := next(filter(None, map(cells.decimal_mark_in, texts)), None):
        return proven
    # 1,905 is a fraction if the table's other numbers all have that decimal mark.
    own = {mark for text in texts for mark in ".," if mark in text}
    if len(own) == 1 and own == table.proven_decimal_marks:
        return own.pop()
    return "." if table.sheet.separator in ", " and not any("," in text for text in texts) else None


def _factor(table: Table, name: str, stated: Unit | None, typed: str) -> float:
    column, unit = table.matches[name].column, stated
    if typed and not (typed == "%" and stated and "%" in stated.name):
        if not (unit := unit_called(typed, column.units)):
            in_units = f" in {names_of(column.units)}" if column.units else ""
            raise ValueError(f"is not a number{in_units}; correct it or remove the row")
    elif not column.units:
        return 1.0
    elif unit is None:
        unit = column.units[0]
        if unit.name != "deg":  # an angle with no unit is in degrees as a matter of course
            table.assume_unit(name, unit.name)
    if unit.of_gas is None:
        return unit.factor
    settings = table.state.settings
    factor, basis = unit.of_gas(settings)
    table.warn(f"values in {unit.name} were read as {settings.profile} ({basis}).")
    return factor * unit.factor


def optional_numbers(numbers: Floats) -> list[float | None]:
    return [None if math.isnan(number) else number for number in numbers.tolist()]
