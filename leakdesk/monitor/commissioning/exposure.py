"""Test gas on one mote, from its first high reading until the sensor is clean again."""

from leakdesk.analysis.bump_test import RESPONSE_SHARE, CurvePoint
from leakdesk.model.mote import Downtime
from leakdesk.model.settings import Settings

BUMP_REASON = "bump test"
_HALVE_WITHIN_S = 60.0
_CLEAR_WITHIN_S = 180.0
_USUAL_STEP_S = 15.0  # with longer steps than this, those two times grow in proportion
_SPARE_STEPS = 4
_CLEAN_NOISE_WIDTHS = 3.0
_NEARLY_FULL_SCALE = 0.95
_FALLING_SHARE = 0.85  # of the peak


class Exposure:
    """One mote's test gas. The mote raises no alarm until `until_ms`.

    That time is put off only step by step, as the gas is seen to leave. If the gas stays, or nothing follows
    the mote any more, the time runs out and the mote raises alarms again.
    """

    def __init__(
        self,
        mote_id: int,
        curve: list[CurvePoint],
        received_ms: int,
        gas_ppm: float,
        limit_s: float,
        settings: Settings,
    ) -> None:
        self.mote_id = mote_id
        self.curve = curve
        self.until_ms = received_ms + round(limit_s * 1000) + _SPARE_STEPS * settings.step_ms
        self._since_ms = received_ms - 1  # a downtime covers the readings that arrive after its start
        self._gas_level_ppm = RESPONSE_SHARE * gas_ppm
        self._highest_ppm = min(2 * gas_ppm, _NEARLY_FULL_SCALE * settings.full_scale_ppm)
        self._settings = settings
        self._judged_ms: int | None = None
        self._lowest_ppm: float | None = None  # since it fell to half of its peak

    @property
    def downtime(self) -> Downtime:
        return Downtime(self._since_ms, max(self._since_ms, self.until_ms), BUMP_REASON)

    @property
    def is_under_test(self) -> bool:
        return self._judged_ms is None

    @property
    def is_in_gas(self) -> bool:
        return self.curve[-1].rise_ppm >= self._gas_level_ppm

    @property
    def readings_in_gas(self) -> int:
        return sum(point.rise_ppm >= self._gas_level_ppm for point in self.curve)

    @property
    def is_falling(self) -> bool:
        return self.curve[-1].rise_ppm < _FALLING_SHARE * self.peak_ppm

    @property
    def is_rising_again(self) -> bool:
        return self._lowest_ppm is not None and self._held_ppm >= self._lowest_ppm + self._gas_level_ppm

    @property
    def is_beyond_the_cylinder(self) -> bool:
        return self._held_ppm >= self._highest_ppm

    @property
    def has_cleared(self) -> bool:
        return self._lowest_ppm is not None and self._lowest_ppm < self._gas_level_ppm

    def add(self, point: CurvePoint, received_ms: int) -> None:
        self.curve.append(point)
        if self._judged_ms is None:
            return
        if self._lowest_ppm is not None:
            self._lowest_ppm = min(self._lowest_ppm, point.rise_ppm)
        elif point.rise_ppm <= self.peak_ppm / 2:
            self._lowest_ppm, self.until_ms = point.rise_ppm, self._judged_ms + self._ms(_CLEAR_WITHIN_S)
        if point.rise_ppm < _CLEAN_NOISE_WIDTHS * self._settings.sensor_models.noise_ppm:
            self.until_ms = min(self.until_ms, received_ms + _SPARE_STEPS * self._settings.step_ms)

    def start_clearing(self, now_ms: int) -> None:
        self._judged_ms, self.until_ms = now_ms, now_ms + self._ms(_HALVE_WITHIN_S)

    def end(self, now_ms: int) -> None:
        """Puts the mote back in service. Even a reading that arrived at `now_ms` can raise an alarm."""
        self.until_ms = min(self.until_ms, now_ms - 1)

    @property
    def _held_ppm(self) -> float:
        """The lower of the last two readings, which one glitch cannot raise."""
        return min(point.rise_ppm for point in self.curve[-2:])

    @property
    def peak_ppm(self) -> float:
        return max(point.rise_ppm for point in self.curve)

    def _ms(self, usual_s: float) -> int:
        return round(1000 * usual_s * max(1.0, self._settings.step_s / _USUAL_STEP_S))
