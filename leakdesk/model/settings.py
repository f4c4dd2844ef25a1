"""Every tunable number, with its range and meaning, and the profiles that preset them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

from leakdesk.model.errors import InputError
from leakdesk.model.histograms import Histograms, default_histograms
from leakdesk.model.payload_layout import PayloadLayout
from leakdesk.model.units import PPM_PER_PERCENT_VOL

_SWITCH_WORDS = {"1": True, "on": True, "true": True, "yes": True}
_SWITCH_WORDS |= {"0": False, "off": False, "false": False, "no": False}


def _param(default: Any, group: str, meaning: str, low: float = 0, high: float = 1) -> Any:
    return field(default=default, metadata={"group": group, "meaning": meaning, "low": low, "high": high})


@dataclass(frozen=True)
class Settings:
    profile: str = "propane"
    histograms: Histograms | None = None  # None: the ones shipped for the profile
    layouts: tuple[PayloadLayout, ...] = ()

    full_scale_ppm: float = _param(20_000.0, "Sensor", "Readings from here up are over-range", 1, 1e6)
    warm_up_s: float = _param(60.0, "Sensor", "How long a sensor may warm before it is at fault", 0, 3600)
    hold_s: float = _param(35.0, "Sensor", "How long a reading stands before its mote is stale", 1, 86_400)
    analog_channel: int = _param(0, "Sensor", "The OAP analog input that carries the sensor", 0, 3)
    analog_zero_v: float = _param(0.4, "Sensor", "Analog output in clean air", 0, 10)
    analog_full_v: float = _param(2.0, "Sensor", "Analog output at full scale", 0, 10)
    analog_divider: float = _param(1.0, "Sensor", "Sensor volts for each volt at the mote", 0.01, 100)
    hart_prefix_bytes: int = _param(-1, "Sensor", "WirelessHART bytes before the data; -1 finds them", -1, 90)

    step_s: float = _param(5.0, "Two-stage", "Time between samples of the analysis", 0.1, 3600)
    window1: int = _param(24, "Two-stage", "Stage 1: samples in a segment", 2, 1000)
    percentile: float = _param(20.0, "Two-stage", "Stage 1: flag weights below this percentile", 0, 100)
    history: int = _param(720, "Two-stage", "Stage 1: trailing segments to compare with", 10, 20_000)
    window2: int = _param(24, "Two-stage", "Stage 2: samples over which flags are counted", 1, 20_000)
    level: int = _param(7, "Two-stage", "Stage 2: flags needed (at most window2)", 1, 20_000)
    duration: int = _param(2, "Two-stage", "Stage 2: samples for which the count must hold", 1, 20_000)
    whole_record: bool = _param(False, "Two-stage", "Stage 1 as printed, with hindsight; review only")

    baseline_s: float = _param(1800.0, "Guards", "Span of each mote's baseline; 0 uses raw readings", 0, 1e6)
    baseline_percentile: float = _param(80.0, "Guards", "Higher readings cannot lift the baseline", 10, 100)
    baseline_hold_s: float = _param(7200.0, "Guards", "How long gas is kept out of a baseline", 0, 1e6)
    silent_hold_s: float = _param(600.0, "Guards", "How long a mote lost in gas keeps an alarm up", 0, 1e6)
    scale_noise: bool = _param(True, "Guards", "Weigh each mote by its own noise")
    shared_noise: float = _param(3.0, "Guards", "Most noise widths removed as common to all motes", 0, 100)
    scale_gusts: bool = _param(True, "Guards", "Trust readings less while others dip below baseline")
    favour_on: bool = _param(True, "Guards", "Flag only while the likelihoods favour a leak")
    favour_margin: float = _param(1.0, "Guards", "By how much: log L_ON/L_OFF over all motes", 0, 1000)
    sustain: bool = _param(True, "Guards", "Keep an alarm up while the likelihoods favour a leak")

    false_per_month: float = _param(0.5, "Adaptive", "False alarms a month to allow, site-wide", 0.001, 1000)

    live_plume: bool = _param(True, "Plume", "Whether the window locates by it, or by the centroid")
    sensor_lag_s: float = _param(12.0, "Plume", "The sensor's time constant", 0, 600)
    gas_kg_m3: float = _param(1.833, "Plume", "The gas's density, for the leak rate", 0.01, 100)

    lel_ppm: float = _param(21_000.0, "Threshold", "Lower explosive limit of the gas", 1, 1e6)
    threshold_lel: float = _param(10.0, "Threshold", "Low alarm level in %LEL", 0.001, 100)
    high_lel: float = _param(20.0, "Threshold", "High alarm level in %LEL (at least the low)", 0.001, 100)
    threshold_clear_s: float = _param(30.0, "Threshold", "Time under the level that clears it", 0, 3600)

    centroid_raw: bool = _param(False, "Centroid", "Weigh by raw readings, as published")
    centroid_floor: float = _param(3.0, "Centroid", "Noise widths taken off each weight; 0 for none", 0, 100)
    centroid_lookback: int = _param(12, "Centroid", "Samples before the alarm that also count", 0, 1000)

    bump_gas_ppm: float = _param(10_000.0, "Checks", "The usual test gas", 0.001, 1e6)
    bump_tolerance: float = _param(25.0, "Checks", "How far, in %, a response may be from the gas", 1, 90)
    bump_t90_s: float = _param(45.0, "Checks", "The slowest rise to 90 % that passes", 1, 90)
    zero_limit_ppm: float = _param(1000.0, "Checks", "The largest clean-air reading that passes", 0, 1e6)
    drift_limit_ppm: float = _param(400.0, "Checks", "How far a healthy zero may move", 0, 1e6)

    battery_low_v: float = _param(3.3, "Battery", "A lower voltage fails the sign-off", 0, 30)
    battery_ah: float = _param(19.0, "Battery", "The cell's charge", 0.01, 1e4)
    sensor_ma: float = _param(80.0, "Battery", "The current while the sensor is on", 0.01, 1e4)
    on_percent: float = _param(100.0, "Battery", "The share of the time that the sensor is on", 0.01, 100)

    duty_turns: int = _param(1, "Duty cycle", "Neighbours that share a watch; 1 keeps all on", 1, 20)
    duty_turn_s: float = _param(600.0, "Duty cycle", "The length of each one's turn", 120, 3000)
    slow_report_s: float = _param(0.0, "Duty cycle", "Time between averaged reports; 0 for none", 0, 1800)
    wake_ppm: float = _param(
        600.0, "Duty cycle", "A rise over baseline that wakes the neighbours", 0.001, 1e6
    )
    wake_radius_m: float = _param(12.0, "Duty cycle", "How far around it they are woken", 0, 1e4)
    awake_s: float = _param(600.0, "Duty cycle", "How long they stay awake after the last of it", 60, 86_400)

    sound_adaptive: bool = _param(True, "Operating", "Whether the adaptive detector sounds")
    sound_two_stage: bool = _param(False, "Operating", "Whether the two-stage detector sounds")
    min_live_percent: float = _param(75.0, "Operating", "Alarm when a smaller share of motes reports", 0, 100)
    countdown_s: int = _param(5, "Operating", "The countdown before a release starts", 0, 600)

    grace_s: float = _param(180.0, "Scoring", "How long after a release an alarm still finds it", 0, 86_400)

    def __post_init__(self) -> None:
        for name, spec in PARAMETERS.items():
            if not spec["low"] <= getattr(self, name) <= spec["high"]:
                raise InputError(f"{name} must be from {spec['low']:g} to {spec['high']:g}.")
        if 0 < self.slow_report_s < self.step_s:
            raise InputError("slow_report_s must be 0, or at least step_s.")
        if self.analog_full_v <= self.analog_zero_v:
            raise InputError("analog_full_v must be above analog_zero_v.")

    @property
    def step_ms(self) -> int:
        return round(self.step_s * 1000)

    @property
    def threshold_ppm(self) -> float:
        """Over-range is gas, even if the level is set beyond the sensor's scale."""
        return min(self.lel_ppm * self.threshold_lel / 100, self.full_scale_ppm)

    @property
    def high_level(self) -> Settings:
        """These settings, with the threshold at the high level."""
        return replace(self, threshold_lel=max(self.threshold_lel, self.high_lel))

    @property
    def saves_battery(self) -> bool:
        return self.duty_turns > 1 or self.slow_report_s > 0

    @property
    def flags_needed(self) -> int:
        return min(self.level, self.window2)

    @property
    def sensor_models(self) -> Histograms:
        return self.histograms or default_histograms(self.profile)

    @property
    def lel_basis(self) -> str:
        practice = {21_000.0: ", US", 50_000.0: ", US", 17_000.0: ", IEC", 44_000.0: ", IEC"}.get(
            self.lel_ppm, ""
        )
        return f"100 %LEL = {self.lel_ppm / PPM_PER_PERCENT_VOL:g} %vol{practice}"

    def with_layout(self, layout: PayloadLayout) -> Settings:
        """It replaces one of the same name, and is tried before the others."""
        return replace(
            self, layouts=(layout, *(other for other in self.layouts if other.name != layout.name))
        )

    def for_live_use(self) -> Settings:
        if self.whole_record:
            raise InputError("whole_record needs hindsight, so it is for review only. Switch it off.")
        return self

    def with_params(self, params: Mapping[str, object]) -> Settings:
        """Change parameters by name; values may be text as typed."""
        return replace(self, **{name: _convert(name, str(value)) for name, value in params.items()})

    def apart_from(self, names: Iterable[str]) -> Settings:
        """With those parameters at their defaults, so that settings that differ only there are equal."""
        return replace(self, **{name: getattr(Settings, name) for name in names})

    def differences(self, other: Settings) -> dict[str, str]:
        """The parameters in which these differ from the other, with their values here as text."""
        return {name: self.text(name) for name in PARAMETERS if getattr(self, name) != getattr(other, name)}

    def text(self, name: str) -> str:
        value = getattr(self, name)
        return ("off", "on")[value] if isinstance(value, bool) else f"{value:.10g}"

    def to_dict(self) -> dict[str, Any]:
        params = {name: getattr(self, name) for name in PARAMETERS}
        histograms = asdict(self.histograms) if self.histograms else None
        layouts = [layout.to_dict() for layout in self.layouts]
        return {"profile": self.profile, "params": params, "histograms": histograms, "layouts": layouts}

    @staticmethod
    def from_dict(data: Any) -> Settings:
        """Unknown parameters are passed over, so that a newer version may add some."""
        try:
            params = {name: value for name, value in data.get("params", {}).items() if name in PARAMETERS}
            histograms = Histograms.from_dict(data["histograms"]) if data.get("histograms") else None
            layouts = tuple(map(PayloadLayout.from_dict, data.get("layouts", ())))
            settings = replace(profile_settings(data["profile"]), histograms=histograms, layouts=layouts)
            return settings.with_params(params)
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise InputError(f"The stored settings are damaged ({error!r}).") from error


PARAMETERS = {f.name: {**f.metadata, "type": type(f.default)} for f in fields(Settings) if f.metadata}


def parameters_in(*groups: str) -> list[str]:
    return [name for name, spec in PARAMETERS.items() if spec["group"] in groups]


PROFILES = {
    "propane": Settings(),
    "methane-ppm": Settings(
        profile="methane-ppm",
        full_scale_ppm=10_000.0,
        hold_s=180.0,
        step_s=60.0,
        window2=60,
        level=3,
        favour_margin=4.0,
        baseline_s=6 * 3600.0,
        baseline_percentile=50.0,
        baseline_hold_s=12 * 3600.0,
        shared_noise=0.0,
        sensor_lag_s=30.0,
        gas_kg_m3=0.667,
        lel_ppm=50_000.0,
        threshold_clear_s=180.0,
        bump_gas_ppm=100.0,
        zero_limit_ppm=5.0,
        drift_limit_ppm=2.0,
        wake_ppm=1.0,
        wake_radius_m=150.0,
    ),
}


def profile_settings(name: str) -> Settings:
    if name not in PROFILES:
        raise InputError(f"There is no profile called {name!r}. Choose {' or '.join(PROFILES)}.")
    return PROFILES[name]


def _convert(name: str, text: str) -> Any:
    if name not in PARAMETERS:
        raise InputError(f"There is no parameter called {name!r}. Choose from: {', '.join(PARAMETERS)}.")
    kind = PARAMETERS[name]["type"]
    try:
        if kind is bool:
            return _SWITCH_WORDS[text.strip().lower()]
        number = float(text)
        if kind is int and not number.is_integer():
            raise ValueError(text)
        return kind(number)
    except (KeyError, ValueError):
        wanted = {bool: "on or off", int: "a whole number", float: "a number"}[kind]
        raise InputError(f"{name} must be {wanted}, not {text!r}.") from None
