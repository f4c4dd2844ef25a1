"""A lithium cell's voltage stays flat until it is nearly empty, so its life is estimated from on-time."""

from leakdesk.model.settings import Settings
from leakdesk.model.units import MS_PER_HOUR


def days_left(fitted_ms: int | None, now_ms: int, settings: Settings) -> float | None:
    """An upper bound: a cell gives less than its rated charge at a sensor's current."""
    if fitted_ms is None:
        return None
    life_h = settings.battery_ah * 1000 / (settings.sensor_ma * settings.on_percent / 100)
    return max(0.0, life_h - max(0, now_ms - fitted_ms) / MS_PER_HOUR) / 24
