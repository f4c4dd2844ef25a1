"""The settings of every part except the detectors and localizers, which declare their own."""

from dataclasses import dataclass

from leakdesk.model.errors import InputError
from leakdesk.model.hardware import PowerSource, ReadingUnit
from leakdesk.model.parameters import Section, Stage, param

_DAY_S = 86_400


@dataclass(frozen=True)
class LevelSettings(Section):
    title = "Gas and alarm levels"
    affects = Stage.STEPS  # readings above the low level are kept out of the baseline

    threshold_lel: float = param(
        10.0, "Low alarm", "A reading from this level up sounds at once", 0.001, 100, "%LEL", basic=True
    )
    high_lel: float = param(
        20.0, "High alarm", "It is never below the low alarm", 0.001, 100, "%LEL", basic=True
    )
    lel_ppm: float = param(
        21_000.0, "Lower explosive limit", "The concentration of 100 %LEL", 1, 1e6, "ppm", basic=True
    )
    threshold_clear_s: float = param(
        30.0,
        "Time to clear",
        "How long readings must stay under a level",
        0,
        3600,
        "s",
        affects=Stage.DETECTION,
    )
    gas_kg_m3: float = param(
        1.833,
        "Gas density",
        "It turns a volume into a leak rate",
        0.01,
        100,
        "kg/m³",
        affects=Stage.DETECTION,
    )


@dataclass(frozen=True)
class SensorSettings(Section):
    title = "Sensor"
    affects = Stage.STEPS

    full_scale_ppm: float = param(
        20_000.0, "Full scale", "Readings from here up are over-range", 1, 1e6, "ppm"
    )
    warm_up_s: float = param(60.0, "Warm-up", "A sensor that warms for longer is at fault", 0, 3600, "s")
    hold_s: float = param(35.0, "Stale after", "How long a reading stands without a new one", 1, _DAY_S, "s")
    sensor_lag_s: float = param(
        12.0, "Response lag", "The sensor's time constant", 0, 600, "s", affects=Stage.DETECTION
    )
    dynament_unit: str = param(
        ReadingUnit.PERCENT_VOL.value,
        "Dynament unit",
        "The unit of frames of versions 1 and 4; the bench tool shows it",
        choices=tuple(unit.value for unit in ReadingUnit if unit is not ReadingUnit.UNCONFIRMED),
    )
    dynament_v7_unit: str = param(
        ReadingUnit.UNCONFIRMED.value,
        "Dynament version 7 unit",
        "Frames of version 7 give no reading until you confirm their unit",
        choices=tuple(unit.value for unit in ReadingUnit),
    )
    analog_channel: int = param(0, "Analog input", "The mote's input that carries the sensor", 0, 3)
    analog_zero_v: float = param(0.4, "Output in clean air", "The sensor's analog output", 0, 10, "V")
    analog_full_v: float = param(2.0, "Output at full scale", "The sensor's analog output", 0, 10, "V")
    analog_divider: float = param(1.0, "Divider", "Sensor volts for each volt at the mote", 0.01, 100)
    hart_prefix_bytes: int = param(
        -1, "WirelessHART prefix", "The bytes before the data; -1 finds them", -1, 90, "bytes"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.analog_full_v <= self.analog_zero_v:
            raise InputError("analog_full_v must be above analog_zero_v.")


@dataclass(frozen=True)
class StepSettings(Section):
    title = "Steps and baseline"
    affects = Stage.STEPS

    step_s: float = param(5.0, "Step", "The time between samples of the analysis", 0.1, 3600, "s")
    whole_record: bool = param(False, "Use hindsight", "Two-stage: stage 1 as printed, for review only")
    baseline_s: float = param(
        1800.0, "Baseline span", "How much past a baseline follows; 0 uses raw readings", 0, 1e6, "s"
    )
    baseline_percentile: float = param(
        80.0, "Baseline limit", "Readings above this percentile cannot lift a baseline", 10, 100, "%"
    )
    baseline_hold_s: float = param(
        7200.0, "Baseline hold", "How long gas is kept out of a baseline", 0, 1e6, "s"
    )
    silent_hold_s: float = param(
        600.0,
        "Silent mote hold",
        "How long a mote lost in gas keeps an alarm up",
        0,
        1e6,
        "s",
        affects=Stage.DETECTION,
    )
    clear_min_s: float = param(
        150.0,
        "Shortest clearing time",
        "The time without gas before an adaptive alarm can clear",
        0,
        86_400,
        "s",
        affects=Stage.LOCATION,
    )
    clear_max_s: float = param(
        600.0,
        "Longest clearing time",
        "After this time without gas it clears, whatever the wind did",
        0,
        86_400,
        "s",
        affects=Stage.LOCATION,
    )

    @property
    def step_ms(self) -> int:
        return round(self.step_s * 1000)


@dataclass(frozen=True)
class CheckSettings(Section):
    title = "Sensor checks"
    affects = Stage.DETECTION  # the adaptive detector goes by the drift limit

    bump_gas_ppm: float = param(
        10_000.0, "Test gas", "The usual gas of a bump test", 0.001, 1e6, "ppm", basic=True
    )
    bump_tolerance: float = param(
        25.0, "Bump tolerance", "How far a response may be from the gas", 1, 90, "%"
    )
    bump_t90_s: float = param(45.0, "Slowest response", "The slowest rise to 90 % that passes", 1, 900, "s")
    bump_t50_s: float = param(
        30.0,
        "Function check time",
        "The slowest rise to half of the test gas that passes",
        1,
        900,
        "s",
        affects=Stage.NONE,
    )
    zero_limit_ppm: float = param(
        1000.0, "Zero limit", "The largest clean-air reading that passes", 0, 1e6, "ppm"
    )
    drift_limit_ppm: float = param(400.0, "Drift limit", "How far a healthy zero may move", 0, 1e6, "ppm")


@dataclass(frozen=True)
class BatterySettings(Section):
    title = "Battery"
    affects = Stage.NONE

    power_source: str = param(
        PowerSource.NOT_SET.value,
        "Motes are powered by",
        "It decides what a mote's voltage means",
        choices=tuple(source.value for source in PowerSource),
        basic=True,
    )
    battery_low_v: float = param(3.3, "Low battery", "A lower voltage fails the sign-off", 0, 30, "V")
    battery_ah: float = param(19.0, "Cell charge", "The charge of a new cell", 0.01, 1e4, "Ah")
    sensor_ma: float = param(80.0, "Sensor current", "The current while the sensor is on", 0.01, 1e4, "mA")
    on_percent: float = param(100.0, "Time on", "The share of the time that the sensor is on", 0.01, 100, "%")


@dataclass(frozen=True)
class DutySettings(Section):
    title = "Duty cycle"
    affects = Stage.NONE

    duty_turns: int = param(1, "Motes taking turns", "Neighbours that take turns; 1 keeps all on", 1, 20)
    duty_turn_s: float = param(600.0, "Turn", "The length of each mote's turn", 120, 3000, "s")
    slow_report_s: float = param(
        0.0, "Slow reports", "The time between averaged reports; 0 for none", 0, 1800, "s"
    )
    wake_ppm: float = param(
        600.0, "Wake level", "A rise over baseline that wakes the neighbours", 0.001, 1e6, "ppm"
    )
    wake_radius_m: float = param(
        12.0, "Wake radius", "How far around that mote others are woken", 0, 1e4, "m"
    )
    awake_s: float = param(600.0, "Stay awake", "How long they stay awake after the gas", 60, _DAY_S, "s")

    @property
    def saves_battery(self) -> bool:
        return self.duty_turns > 1 or self.slow_report_s > 0


@dataclass(frozen=True)
class OperatingSettings(Section):
    title = "Operating"
    affects = Stage.NONE

    min_live_percent: float = param(
        75.0, "Fewest motes", "An alarm sounds when a smaller share of motes reports", 0, 100, "%", basic=True
    )
    countdown_s: int = param(5, "Countdown", "The wait before a release starts", 0, 600, "s", basic=True)


@dataclass(frozen=True)
class ScoringSettings(Section):
    title = "Scoring"
    affects = Stage.NONE

    grace_s: float = param(
        180.0, "Grace time", "How long after a release an alarm still finds it", 0, _DAY_S, "s"
    )
