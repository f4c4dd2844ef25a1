"""The likelihood of each step's readings with a leak (ON) and without (OFF)."""

import numpy as np

from leakdesk.analysis.baseline import Excess
from leakdesk.analysis.detectors.two_stage.settings import TwoStageSettings
from leakdesk.model.histograms import Histograms
from leakdesk.model.reading import Floats
from leakdesk.model.settings import Settings

# A sensor that sits on one output step has no measurable noise, but is not infinitely precise.
_NOISE_FLOOR_SHARE = 0.7
_MIN_GUST_MOTES = 4


def scaled_ppm(excess: Excess, reference_noise_ppm: float, settings: Settings) -> Floats:
    """Readings as a sensor with the reference noise would have given them."""
    ppm, guards = excess.ppm, settings.of(TwoStageSettings)
    if settings.baseline_s and guards.scale_noise:
        ppm = ppm / np.maximum(excess.noise_ppm / reference_noise_ppm, _NOISE_FLOOR_SHARE)
    if settings.baseline_s and guards.shared_noise:
        # The product treats motes as independent, which a gust is not. The limit lets a wide cloud through.
        limit_ppm = guards.shared_noise * reference_noise_ppm
        ppm = ppm - np.clip(_middle_mote_ppm(ppm), 0, limit_ppm)[:, None]
    if settings.baseline_s and guards.scale_gusts:
        # Gas only raises readings, so the motes below baseline measure the noise of the moment.
        below = ppm < 0
        mean_square = np.where(below, ppm**2, 0).sum(axis=1) / np.maximum(below.sum(axis=1), _MIN_GUST_MOTES)
        ppm = ppm / np.maximum(np.sqrt(mean_square) / reference_noise_ppm, 1)[:, None]
    return ppm


def _middle_mote_ppm(ppm: Floats) -> Floats:
    """Each row's median; zero where too few motes are present to tell gas from a gust."""
    present = np.count_nonzero(~np.isnan(ppm), axis=1)
    middle = np.sort(ppm)[np.arange(len(ppm)), np.maximum(present - 1, 0) // 2]  # NaN sorts last
    return np.where(present > _MIN_GUST_MOTES, middle, 0.0)


def log_likelihoods(ppm: Floats, histograms: Histograms) -> tuple[Floats, Floats]:
    """log L_ON and log L_OFF for each row: the products over the motes present."""
    bins = np.searchsorted(histograms.edges_ppm, ppm, side="right")
    bins += np.isnan(ppm)  # an absent mote sorts last, and goes on to an extra bin that adds nothing
    on, off = (np.log([*p, 1.0]).take(bins).sum(axis=1) for p in (histograms.on, histograms.off))
    return on, off
