"""The units that a table may state for each kind of quantity. The first of each list is LeakDesk's own."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

from leakdesk.model.settings import Settings
from leakdesk.model.units import KG_PER_LB, M_PER_FT, PPM_PER_PERCENT_VOL


class Unit(NamedTuple):
    name: str
    factor: float  # to LeakDesk's own unit
    spellings: str = ""  # other ways to write it, squeezed, and separated by spaces
    # For a unit that depends on the gas: a further factor, and the words that explain it.
    of_gas: Callable[[Settings], tuple[float, str]] | None = None


def _lel_ppm(settings: Settings) -> tuple[float, str]:
    return settings.lel_ppm, settings.lel_basis


def _density_kg_m3(settings: Settings) -> tuple[float, str]:
    return settings.gas_kg_m3, f"{settings.gas_kg_m3:g} kg/m³"


GAS = (
    Unit("ppm", 1, "ppmv umolmol umolmol1"),
    Unit("ppb", 0.001, "ppbv nmolmol nmolmol1"),
    Unit("%vol", PPM_PER_PERCENT_VOL, "vol% %vv"),
    Unit("%LEL", 0.01, "lel% lel", _lel_ppm),
)
LENGTH = (
    Unit("m", 1, "metre metres meter meters"),
    Unit("ft", M_PER_FT, "feet foot"),
    Unit("cm", 0.01),
    Unit("mm", 0.001),
    Unit("km", 1000),
    Unit("in", 0.0254, "inch inches"),
    Unit("yd", 3 * M_PER_FT, "yards"),
)
NOZZLE = (Unit("mm", 1), Unit("in", 25.4, "inch inches"), Unit("cm", 10))
SPEED = (
    Unit("m/s", 1, "mps ms1 msec meterssecond metressecond meterspersecond metrespersecond"),
    Unit("km/h", 1 / 3.6, "kph kmhr kmh1 kilometershour"),
    Unit("mph", 0.44704, "mileshour mih milesperhour"),
    Unit("kn", 1852 / 3600, "kt kts knots"),
    Unit("ft/s", M_PER_FT, "feetsecond"),
)
_DEGREES = (
    "degree degrees ° °n °e °s °w degn dege degs degw degreesnorth degreeseast degreessouth degreeswest "
    "degt degtrue °true degreestrue degreesfromnorth decimaldegrees dd wgs84"
)
LATITUDE = (Unit("deg", 1, f"{_DEGREES} n s north south"),)
LONGITUDE = (Unit("deg", 1, f"{_DEGREES} e w east west"),)
DIRECTION = (Unit("deg", 1, _DEGREES), Unit("rad", 57.29577951308232, "radians"))
FLOW = (
    Unit("kg/h", 1, "kghr kgh1 kgph kgperhour"),
    Unit("g/h", 0.001, "ghr gh1"),
    Unit("g/min", 0.06, "gmin1"),
    Unit("g/s", 3.6, "gsec gs1"),
    Unit("kg/s", 3600, "kgs1"),
    Unit("lb/h", KG_PER_LB, "lbhr lbsh lbshr"),
    Unit("L/min", 0.06, "lpm slpm slm", _density_kg_m3),
    Unit("scfh", M_PER_FT**3, "ft3h", _density_kg_m3),
    Unit("m³/h", 1, "m3h", _density_kg_m3),
)
DURATION = (
    Unit("s", 1, "sec secs second seconds"),
    Unit("ms", 0.001, "msec milliseconds"),
    Unit("min", 60, "mins minutes"),
    Unit("h", 3600, "hr hrs hours"),
    Unit("days", 86_400),
    Unit("µs", 1e-6, "usec microseconds"),
)
UTC = Unit("UTC", 1, "gmt")
TIME = (UTC, *DURATION)
VOLTAGE = (Unit("V", 1, "volts"), Unit("mV", 0.001))
TEMPERATURE = (Unit("°C", 1, "c degc celsius"),)
_ALL = (*GAS, *LENGTH, *SPEED, *DIRECTION, *FLOW, *TIME, *VOLTAGE, *TEMPERATURE)
# Also those that LeakDesk cannot convert, such as ppm-m and mg/m3.
GAS_UNIT_IN_A_HEADING = re.compile(
    r"(?<![a-z])(?:pp[mbt]v?(?:[-·*. ]m\b)?|[mµμun](?:g|mol)[\W_]?m(?:ol|\W{0,2}[3³]))(?![a-z])",
    re.IGNORECASE,
)
_PLAIN_LETTERS = str.maketrans("\N{MICRO SIGN}\N{GREEK SMALL LETTER MU}¹³₂₃₄₆₈º", "uu1323468°")


@lru_cache(maxsize=10_000)
def squeeze(text: str) -> str:
    """A heading or a unit without its case, spaces and punctuation."""
    return re.sub(r"[^a-z0-9%°]", "", text.lower().translate(_PLAIN_LETTERS))


def unit_called(text: str, units: Sequence[Unit]) -> Unit | None:
    text = squeeze(text)
    return next((u for u in units if text == squeeze(u.name) or text in u.spellings.split()), None)


def looks_like_a_unit(text: str) -> bool:
    """Whether the text is a unit, even one that LeakDesk does not know, such as mg/m3."""
    is_compound = (
        re.fullmatch(r"\W?[^\W\d]{1,4}/[^\W\d]{1,4}\W?\d?\W?|%", text) and text[-3:].upper() != "N/A"
    )
    is_known = (text.isascii() or len(text) <= 8) and unit_called(text, _ALL)
    return bool(is_compound or is_known or GAS_UNIT_IN_A_HEADING.fullmatch(text))


def names_of(units: Sequence[Unit]) -> str:
    *others, last = (unit.name for unit in units)
    return f"{', '.join(others)} or {last}" if others else last
