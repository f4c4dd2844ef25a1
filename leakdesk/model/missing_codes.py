"""The numbers, such as -9999, that data loggers write where they have no measurement."""

import re

import numpy as np

from leakdesk.model.reading import Floats

_ALWAYS_CODES = (
    *(-999, -999.9, -999.99, -999.999, -9999, -9999.9, -9999.99, -99999, -99999.9, -99999.99, -999999),
    *(-9999999, -6999, -7777, -7999, -8888, -32767, -32768),
    *(99999, 99999.9, 99999.99, 999999, 999999.9, 9999999, 2**32 - 1),
)
# An instrument could also measure these, so each is a code only where it stands apart from the other values.
POSSIBLE_CODES = (-99, -99.9, -99.99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 9999.99, 32767, 65535)
_CODES_AMONG_POSITIVE_VALUES = (-1, -9, -9.9, -9.99)
_NEGATIVE_POSSIBLE_CODES = (*_CODES_AMONG_POSITIVE_VALUES, *(code for code in POSSIBLE_CODES if code < 0))
_APART = 4  # times the size of every other value with the same sign
_FILL_VALUE_FROM = 1e30  # netCDF and others use a number near the largest that 32 bits hold


def missing_codes(values: Floats) -> Floats:
    """The distinct codes among one column's values, as they were written, before any change of unit."""
    distinct = np.unique(values[~np.isnan(values)])
    is_code = np.isin(distinct, _ALWAYS_CODES) | (np.abs(distinct) >= _FILL_VALUE_FROM)
    is_possible = np.isin(distinct, POSSIBLE_CODES)
    is_possible[distinct < -777] |= np.array(
        [_is_patterned(value) for value in distinct[distinct < -777]], bool
    )
    is_possible &= ~is_code
    is_small = np.isin(distinct, _CODES_AMONG_POSITIVE_VALUES)
    measured = distinct[~(is_code | is_possible | is_small)]
    for at in np.flatnonzero(is_possible):
        is_between_steps = distinct[at] < 0 and not (measured % 10).any()
        is_code[at] = is_between_steps or (measured / distinct[at] < 1 / _APART).all()
    if len(measured) and (measured > 0).all():
        is_code |= is_small
    return distinct[is_code]


def _is_patterned(value: float) -> bool:
    """Such as -9998, -888.8 or -99999.999."""
    return bool(re.fullmatch(r"-([789])\1\1+[789]", f"{value:.12g}".replace(".", "")))


def gas_codes(values: Floats) -> Floats:
    """The codes among gas readings.

    99.9 is kept: it is possible in %LEL, and dropping it could hide a leak.
    """
    codes = missing_codes(values)
    return codes[(codes < 0) | (codes > 100)]


def speed_codes(speeds: Floats) -> Floats:
    return np.union1d(missing_codes(speeds), np.intersect1d(speeds, _NEGATIVE_POSSIBLE_CODES))


def direction_codes(from_deg: Floats) -> Floats:
    """The codes among directions. -1 is none if other values are negative, as from a vane of ±180°."""
    negative = np.unique(from_deg[(from_deg < 0) & (from_deg >= -360)])
    are_codes = np.isin(negative, _NEGATIVE_POSSIBLE_CODES).all()
    beyond_a_turn = missing_codes(from_deg[np.abs(from_deg) > 360])
    return np.concatenate([beyond_a_turn, negative[: len(negative) if are_codes else 0]])


def codes_text(codes: Floats) -> str:
    return " or ".join(f"{code:.10g}" for code in codes[:4].tolist())
