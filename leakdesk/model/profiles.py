"""A gas and sensor profile: a TOML file, shipped in resources/profiles or written by the user."""

from __future__ import annotations

import json
import tomllib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from leakdesk.model.errors import InputError
from leakdesk.model.histograms import Histograms, load_histograms
from leakdesk.model.parameters import Value
from leakdesk.model.resources import resource_path

DEFAULT_PROFILE = "propane"
_KEYS: Mapping[str, type] = {
    **dict.fromkeys(("based_on", "gas", "description", "histograms"), str),
    "headings": list,
    **dict.fromkeys(("lel_practices", "parameters", "simulation"), dict),
}
_TYPE_WORDS: Mapping[type, str] = {str: "text in quotes", list: "a list", dict: "a table under its [heading]"}
_MAX_FILE_BYTES = 100_000


@dataclass(frozen=True)
class Profile:
    name: str
    gas: str
    histograms: Histograms
    description: str = ""
    headings: tuple[str, ...] = ()
    lel_practices: Mapping[str, float] = field(default_factory=dict, hash=False)
    parameters: Mapping[str, Value] = field(default_factory=dict, hash=False)
    simulation: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @staticmethod
    def from_dict(data: Any) -> Profile:
        return Profile(
            str(data["name"]),
            str(data["gas"]),
            Histograms.from_dict(data["histograms"]),
            str(data.get("description", "")),
            tuple(str(word).lower() for word in data.get("headings", ())),
            {practice: float(ppm) for practice, ppm in data.get("lel_practices", {}).items()},
            {**data.get("parameters", {})},
            {**data.get("simulation", {})},
        )


@cache
def shipped_profiles() -> Mapping[str, Profile]:
    """The default comes first."""
    paths = sorted(
        resource_path("profiles").glob("*.toml"), key=lambda p: (p.stem != DEFAULT_PROFILE, p.stem)
    )
    bases = {path.stem: _read(path, {}) for path in paths if "based_on" not in _table_in(path)}
    return {path.stem: bases.get(path.stem) or _read(path, bases) for path in paths}


def load_profile(name_or_path: str) -> Profile:
    shipped = shipped_profiles()
    if name_or_path in shipped:
        return shipped[name_or_path]
    if (path := Path(name_or_path)).suffix.lower() == ".toml" or path.is_file():
        return _read(path, shipped)
    raise InputError(
        f"There is no profile called {name_or_path!r}. Choose {' or '.join(shipped)}, or give a .toml file."
    )


def _table_in(path: Path) -> dict[str, Any]:
    with path.open("rb") as file:
        raw = file.read(_MAX_FILE_BYTES + 1)
    if len(raw) > _MAX_FILE_BYTES:
        raise ValueError("it is too large")
    try:
        return tomllib.loads(raw.decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise ValueError("save it as UTF-8 text") from None


def _check_keys(data: Mapping[str, Any]) -> None:
    for key, value in data.items():
        if key not in _KEYS:
            raise ValueError(f"{key} is not one of {', '.join(_KEYS)}")
        if not isinstance(value, _KEYS[key]):
            raise ValueError(f"{key} must be {_TYPE_WORDS[_KEYS[key]]}")
    for practice, ppm in data.get("lel_practices", {}).items():
        if type(ppm) not in (int, float) or not 0 < ppm <= 1e6:
            raise ValueError(f"{practice} under [lel_practices] must be a number of ppm")
    try:
        json.dumps(data)  # as the logbook will store it
    except TypeError:
        raise ValueError("no value may be a date or a time") from None


def _read(path: Path, bases: Mapping[str, Profile]) -> Profile:
    try:
        _check_keys(data := _table_in(path))
        if "histograms" in data:
            data["histograms"] = asdict(load_histograms(path.parent / data["histograms"]))
        if "based_on" in data:
            if data["based_on"] not in bases:
                raise ValueError(f"based_on must be {' or '.join(bases)}")
            data = _over(bases[data["based_on"]], data)
        _require_gas_facts(data)
        return Profile.from_dict({**data, "name": path.stem})
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    except KeyError as error:
        raise InputError(f"The profile {path} needs {error.args[0]}, or based_on.") from error
    except (AttributeError, TypeError, ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a usable profile: {error}.") from error


def _over(base: Profile, data: dict[str, Any]) -> dict[str, Any]:
    inherited = base.to_dict()
    if data.get("gas", base.gas).casefold() != base.gas.casefold():
        _require_gas_facts(data)
        inherited |= {"headings": (), "lel_practices": {}, "description": ""}
    return {**inherited, **data, "parameters": {**base.parameters, **data.get("parameters", {})}}


def _require_gas_facts(data: dict[str, Any]) -> None:
    """Another gas's explosive limit would set wrong alarm levels without a word."""
    if missing := {"lel_ppm", "gas_kg_m3"} - data.get("parameters", {}).keys():
        raise ValueError(f"the gas needs its own {' and '.join(sorted(missing))} under [parameters]")
