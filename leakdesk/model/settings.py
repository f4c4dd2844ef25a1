"""All the settings in force: a profile, and the parameters of every part."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from functools import lru_cache
from typing import Any, TypeVar, cast

from leakdesk.model.calibration import Calibration
from leakdesk.model.errors import InputError
from leakdesk.model.histograms import Histograms
from leakdesk.model.parameters import Section, Value
from leakdesk.model.payload_layout import PayloadLayout
from leakdesk.model.profiles import DEFAULT_PROFILE, Profile, load_profile, shipped_profiles
from leakdesk.model.sections import (
    BatterySettings,
    CheckSettings,
    DutySettings,
    LevelSettings,
    OperatingSettings,
    ScoringSettings,
    SensorSettings,
    StepSettings,
)
from leakdesk.model.units import PPM_PER_PERCENT_VOL

_S = TypeVar("_S", bound=Section)
MethodValues = tuple[tuple[str, Value], ...]


@dataclass(frozen=True)
class Settings(
    LevelSettings,
    SensorSettings,
    StepSettings,
    CheckSettings,
    BatterySettings,
    DutySettings,
    OperatingSettings,
    ScoringSettings,
):
    """A detector or localizer takes its own with `of`. `analysis.parameters` sets any of them by name."""

    profile: str = DEFAULT_PROFILE
    own_profile: Profile | None = None  # the user's, kept whole so that a logbook opens without its file
    histograms: Histograms | None = None  # None: those of the profile
    calibration: Calibration | None = None  # of the site, for the plume localizer
    layouts: tuple[PayloadLayout, ...] = ()
    method_values: MethodValues = ()  # given to detectors and localizers; the rest have their defaults

    def __post_init__(self) -> None:
        super().__post_init__()
        if 0 < self.slow_report_s < self.step_s:
            raise InputError("slow_report_s must be 0, or at least step_s.")

    def of(self, section: type[_S]) -> _S:
        """One part's settings.

        For a stored choice that only a newer version offers, the default stands in.
        """
        kind: type = section  # mypy does not see that the class of a dataclass can be hashed
        return cast(_S, _section_from(kind, self.method_values))

    @property
    def definition(self) -> Profile:
        return self.own_profile or load_profile(self.profile)

    @property
    def profile_text(self) -> str:
        """The profile's name, with its gas if the name does not say it."""
        gas = self.definition.gas
        return self.profile if gas.casefold() in self.profile.casefold() else f"{self.profile}, for {gas}"

    @property
    def profile_defaults(self) -> Settings:
        return defaults_of(self.definition)

    @property
    def threshold_ppm(self) -> float:
        """The low alarm level.

        It is never beyond the sensor's scale, so that over-range always counts as gas.
        """
        return min(self.lel_ppm * self.threshold_lel / 100, self.full_scale_ppm)

    @property
    def high_level(self) -> Settings:
        """These settings, with the threshold at the high level."""
        return replace(self, threshold_lel=max(self.threshold_lel, self.high_lel))

    @property
    def sensor_models(self) -> Histograms:
        return self.histograms or self.definition.histograms

    @property
    def lel_basis(self) -> str:
        practices = (name for name, ppm in self.definition.lel_practices.items() if ppm == self.lel_ppm)
        return ", ".join([f"100 %LEL = {self.lel_ppm / PPM_PER_PERCENT_VOL:g} %vol", *practices])

    def with_layout(self, layout: PayloadLayout) -> Settings:
        """The settings with that payload layout tried first. It replaces one of the same name."""
        return replace(
            self, layouts=(layout, *(other for other in self.layouts if other.name != layout.name))
        )

    def for_live_use(self) -> Settings:
        if self.whole_record:
            raise InputError("whole_record needs hindsight, so it is for review only. Switch it off.")
        return self

    def with_stored_values(self, values: Mapping[str, Value]) -> Settings:
        """Names that are not known here are kept for a detector, a localizer or a newer version."""
        known = self.parameters()
        own: dict[str, Any] = {name: known[name].convert(v) for name, v in values.items() if name in known}
        others = dict(self.method_values) | {name: v for name, v in values.items() if name not in known}
        if not all(isinstance(value, Value) for value in others.values()):
            raise InputError("A parameter must be a number, a word, true or false.")
        return replace(self, **own, method_values=tuple(sorted(others.items())))

    def apart_from(self, names: Iterable[str]) -> Settings:
        """The settings with those parameters at their defaults, for comparing all the others."""
        known, left_out = self.parameters(), set(names)
        defaults: dict[str, Any] = {name: known[name].default for name in left_out & known.keys()}
        others = tuple(pair for pair in self.method_values if pair[0] not in left_out)
        return replace(self, **defaults, method_values=others)

    def to_dict(self) -> dict[str, Any]:
        return {
            "profile": self.profile,
            "params": {name: getattr(self, name) for name in self.parameters()} | dict(self.method_values),
            "histograms": asdict(self.histograms) if self.histograms else None,
            "layouts": [layout.to_dict() for layout in self.layouts],
            **({"own_profile": self.own_profile.to_dict()} if self.own_profile else {}),
            **({"calibration": self.calibration.to_dict()} if self.calibration else {}),
        }

    @staticmethod
    def from_dict(data: Any) -> Settings:
        try:
            own = data.get("own_profile")
            if not own and data["profile"] not in shipped_profiles():
                raise InputError(f"There is no profile called {data['profile']!r}.")
            settings = defaults_of(Profile.from_dict(own) if own else shipped_profiles()[data["profile"]])
            histograms = Histograms.from_dict(data["histograms"]) if data.get("histograms") else None
            layouts = tuple(map(PayloadLayout.from_dict, data.get("layouts", ())))
            calibration = Calibration.from_dict(data["calibration"]) if data.get("calibration") else None
            settings = replace(settings, histograms=histograms, calibration=calibration, layouts=layouts)
            return settings.with_stored_values(data.get("params", {}))
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise InputError(f"The stored settings are damaged ({error!r}).") from error


@lru_cache(1024)  # a sweep asks for the same few many thousands of times
def _section_from(section: type[Section], method_values: MethodValues) -> Section:
    known = section.parameters()
    values = {name: known[name].convert(v) for name, v in method_values if name in known}
    return section(**{n: v for n, v in values.items() if not known[n].choices or v in known[n].choices})


def profile_settings(name_or_path: str = DEFAULT_PROFILE) -> Settings:
    return defaults_of(load_profile(name_or_path))


def defaults_of(profile: Profile) -> Settings:
    own = None if shipped_profiles().get(profile.name) == profile else profile
    return Settings(profile=profile.name, own_profile=own).with_stored_values(profile.parameters)
