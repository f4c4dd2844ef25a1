"""A lithium cell's voltage stays flat until it is nearly empty, so its life is estimated from on-time."""

from leakdesk.model.hardware import PowerSource
from leakdesk.model.settings import Settings
from leakdesk.model.units import MS_PER_HOUR


def life_days(on_share: float, settings: Settings) -> float:
    """The longest that a cell could last. It gives less than its rated charge at a sensor's current."""
    return settings.battery_ah * 1000 / (settings.sensor_ma * on_share) / 24


def days_left(fitted_ms: int | None, now_ms: int, settings: Settings) -> float | None:
    if fitted_ms is None or settings.power_source == PowerSource.MAINS:
        return None
    return max(
        0.0, life_days(settings.on_percent / 100, settings) - max(0, now_ms - fitted_ms) / MS_PER_HOUR / 24
    )
