"""Every parameter by name: those of the core, and those that the registered methods declare."""

from collections.abc import Mapping
from dataclasses import replace
from difflib import get_close_matches

from leakdesk.analysis.detectors.registry import DETECTORS
from leakdesk.analysis.localizers.registry import LOCALIZERS, LiveLocalizerSettings
from leakdesk.model.errors import InputError
from leakdesk.model.parameters import Parameter, Section, Stage, Value, value_text
from leakdesk.model.profiles import load_profile
from leakdesk.model.settings import Settings, defaults_of

METHOD_SECTIONS: tuple[type[Section], ...] = (
    *(kind.settings_type for kind in DETECTORS.values()),
    *(kind.settings_type for kind in LOCALIZERS.values()),
    LiveLocalizerSettings,
)


def _all_parameters() -> dict[str, Parameter]:
    found = dict(Settings.parameters())
    for section in METHOD_SECTIONS:
        if taken := found.keys() & section.parameters().keys():
            raise TypeError(f"{section.__name__} declares {min(taken)}, which another part has.")
        found |= section.parameters()
    return found


PARAMETERS: Mapping[str, Parameter] = _all_parameters()


def parameter(name: str) -> Parameter:
    if name not in PARAMETERS:
        alike = " or ".join(get_close_matches(name, PARAMETERS))
        advice = f"Did you mean {alike}?" if alike else "'leakdesk params' lists them."
        raise InputError(f"There is no parameter called {name!r}. {advice}")
    return PARAMETERS[name]


def value_of(settings: Settings, name: str) -> Value:
    part = settings if name in Settings.parameters() else settings.of(parameter(name).section)
    value: Value = getattr(part, name)
    return value


def text_of(settings: Settings, name: str) -> str:
    return value_text(value_of(settings, name))


def with_params(settings: Settings, params: Mapping[str, object]) -> Settings:
    """Change parameters by name. Values may be text as typed."""
    values = _valid_values(params)
    return checked(
        settings.with_stored_values({n: v for n, v in values.items() if v != value_of(settings, n)})
    )


def _valid_values(params: Mapping[str, object]) -> dict[str, Value]:
    values = {name: parameter(name).convert(value) for name, value in params.items()}
    for name, value in values.items():
        PARAMETERS[name].check(value)
    return values


def checked(settings: Settings) -> Settings:
    """The same settings, once every value for a detector or a localizer has been checked for its range."""
    for section in METHOD_SECTIONS:
        settings.of(section)
    return settings


def chosen_profile(name_or_path: str) -> Settings:
    """The settings of a profile that the user names. A misspelt parameter in its file is an error."""
    profile = load_profile(name_or_path)
    try:
        _valid_values(profile.parameters)
        return checked(defaults_of(profile))
    except InputError as error:
        raise InputError(f"{name_or_path} is not a usable profile: {error}") from error


def differences(settings: Settings, other: Settings) -> dict[str, str]:
    """The parameters in which the settings differ from the other, with their values as text."""
    return {n: text_of(settings, n) for n in PARAMETERS if value_of(settings, n) != value_of(other, n)}


def up_to(stage: Stage, settings: Settings) -> Settings:
    """The settings that the work up to that stage depends on, so that those with the same work are equal."""
    later = [name for name, spec in PARAMETERS.items() if spec.affects > stage]
    as_default = [n for n, v in settings.method_values if n not in PARAMETERS or v == PARAMETERS[n].default]
    # Detectors need to know whether motes take turns, but not how many do.
    return replace(settings.apart_from([*later, *as_default]), duty_turns=min(settings.duty_turns, 2))
