"""All that the detector has learned about a site."""

import numpy as np

from leakdesk.analysis.detectors.adaptive.alarm_level import AlarmLevel
from leakdesk.analysis.detectors.adaptive.flicker import Flicker
from leakdesk.analysis.detectors.adaptive.groups import Groups
from leakdesk.analysis.detectors.adaptive.gustiness import Gustiness
from leakdesk.analysis.detectors.adaptive.hidden_gas import Spread
from leakdesk.analysis.detectors.adaptive.layout import Layout
from leakdesk.analysis.detectors.adaptive.noise import DRIFTING_RISE, Noise, Resolution
from leakdesk.analysis.detectors.adaptive.series import PerMote
from leakdesk.analysis.detectors.adaptive.shared_noise import SharedNoise
from leakdesk.analysis.detectors.adaptive.windows import RecentReadings
from leakdesk.analysis.detectors.adaptive.zeros import Zeros
from leakdesk.model.reading import Bools, Floats
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site

_SMALLEST_DRIFT_PPM = 1e-3
_LONGEST_REST_S = 3600.0
_ARMING_S = 120.0
_LOST_SPREADS = 1.5  # a restarted zero is known about as well as another mote's would tell it


class SiteModel(PerMote):
    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self.settings = settings
        self.drift_ppm = drift_ppm = max(settings.drift_limit_ppm, _SMALLEST_DRIFT_PPM)
        self.zeros = Zeros(settings.step_s, drift_ppm)
        self.resolution = Resolution(drift_ppm)
        self.noise = Noise(drift_ppm)
        self.flicker = Flicker(drift_ppm)
        self.shared = SharedNoise(DRIFTING_RISE * drift_ppm)
        self.recent = RecentReadings()
        self.gustiness = Gustiness()
        self.level = AlarmLevel()
        self.groups = Groups()
        self.layout = Layout([None])
        self.wind_m_s: Floats = np.zeros(2)  # the mean of the last few minutes
        self.heard_s: Floats = self._table("heard_s", 0.0)
        self.period_s: Floats = self._table("period_s", settings.step_s)
        self.armed: Bools = self._table("armed", False)
        self.in_lasting_gas: Bools = self._table("in_lasting_gas", False)  # left out of the gust estimate
        self.tail_ppm: Floats = self._table("tail_ppm", np.nan, 2)  # the excess at the last steps

    @property
    def total_noise_ppm(self) -> Floats:
        return np.hypot(self.noise.sigma_ppm, self.shared.loading_ppm)

    def widen(self, columns: int) -> None:
        if columns == len(self.armed):
            return
        super().widen(columns)
        self.layout = Layout([*self.layout.positions, *[None] * (columns - len(self.layout.positions))])

    def forget_readings(self, motes: Bools) -> None:
        """Drops the recent readings of motes whose zero has changed since those were measured."""
        self.recent.forget(motes)
        self.tail_ppm[:, motes] = np.nan

    def note_returns(self, away_s: Floats) -> None:
        spread_ppm = np.maximum(Spread.of(self.zeros.ppm).sigma_ppm, _LOST_SPREADS * self.total_noise_ppm)
        # During a planned rest, a zero stays inside the drift limit, which is taken as two sigmas.
        is_rest = (self.settings.duty_turns > 1) & (away_s <= _LONGEST_REST_S)
        most_ppm = self.drift_ppm / np.where(is_rest, 2, 1)
        self.zeros.doubt(away_s, np.minimum(_LOST_SPREADS * spread_ppm, most_ppm) ** 2)
        self.forget_readings(away_s > 0)

    def prepare(self, time_ms: int, site: Site) -> None:
        """Sets the layout, the armed motes and the alarm level for the period that begins now."""
        known = ~np.isnan(self.zeros.ppm)
        motes = (site.by_id.get(mote_id) if has_zero else None for mote_id, has_zero in enumerate(known))
        positions = [mote.position_at(time_ms) if mote else None for mote in motes]
        if positions != self.layout.positions:
            self.layout = Layout(positions)
        self.armed = known & (self.heard_s >= _ARMING_S)
        self.groups.lay_out(
            self.layout.groups(self.wind_m_s), np.where(self.armed, self.noise.sigma_ppm, np.inf)
        )
        step_s = self.settings.step_s
        period_s = float(self.period_s[self.armed].min()) if self.armed.any() else step_s
        self.level.update(int(np.count_nonzero(self.armed)), period_s, self.heard_s.max() / step_s)
