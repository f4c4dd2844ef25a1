"""Fits the ON and OFF histograms to trials whose releases are known."""

from collections.abc import Iterator, Sequence

import numpy as np

from leakdesk.analysis.baseline import Excess
from leakdesk.analysis.detectors.two_stage.likelihood import scaled_ppm
from leakdesk.analysis.pipeline import Steps
from leakdesk.model.campaign import release_spans
from leakdesk.model.errors import InputError
from leakdesk.model.histograms import Histograms
from leakdesk.model.reading import Bools, Floats
from leakdesk.model.settings import Settings
from leakdesk.model.trial import Trial

# In noise widths: narrow bins near the baseline, wide ones where readings are rare.
_EDGES = np.array([-3, -2, -1, 0, 1, 2, 3, 4, 5, 6, 7, 8, 10])
_MIN_READINGS = 200


def fit_histograms(trials: Sequence[Trial], settings: Settings, source: str) -> Histograms:
    """ON from readings during releases; OFF from those clear of every release and its grace time."""
    blocks = [block for trial in trials for block in _labelled_blocks(trial, settings)]
    on_ppm = _present([excess.ppm[during] for excess, during, _ in blocks])
    off_ppm = _present([excess.ppm[clean] for excess, _, clean in blocks])
    if min(len(on_ppm), len(off_ppm)) < _MIN_READINGS:
        raise InputError(
            f"Fitting needs {_MIN_READINGS} readings during releases and as many in clean air; this "
            f"trial has {len(on_ppm)} and {len(off_ppm)}. Use a longer trial with its releases marked."
        )
    motes_noise_ppm = _present([excess.noise_ppm[clean] for excess, _, clean in blocks])
    typical_ppm = float(np.median(motes_noise_ppm)) if len(motes_noise_ppm) else 0.0
    # A sensor that suppresses its zero shows no noise at all.
    noise_ppm = _rounded(typical_ppm or float(off_ppm.std()) or float(on_ppm.std()) / 10 or 1.0)
    centre_ppm = 0.0 if settings.baseline_s else float(np.median(off_ppm))
    edges_ppm = tuple(_rounded(edge) for edge in centre_ppm + _EDGES * noise_ppm)

    on_ppm = _present([scaled_ppm(excess, noise_ppm, settings)[during] for excess, during, _ in blocks])
    off_ppm = _present([scaled_ppm(excess, noise_ppm, settings)[clean] for excess, _, clean in blocks])
    # The same small floor under both, so that a bin never seen says nothing either way.
    floor = 1 / max(len(on_ppm), len(off_ppm))

    def probabilities(ppm: Floats) -> tuple[float, ...]:
        counts = np.bincount(np.searchsorted(edges_ppm, ppm, side="right"), minlength=len(edges_ppm) + 1)
        shares = counts / len(ppm) + floor
        return tuple(_rounded(share) for share in shares / shares.sum())

    return Histograms(edges_ppm, probabilities(on_ppm), probabilities(off_ppm), noise_ppm, source)


def _labelled_blocks(trial: Trial, settings: Settings) -> Iterator[tuple[Excess, Bools, Bools]]:
    """Each block of readings, with which of its steps are during a release and which are clean."""
    for block in Steps.of(trial, settings):
        frames, excess = block.frames, block.excess
        during, near = np.zeros((2, len(frames.time_ms)), bool)
        for index, end_ms in release_spans(trial.releases):
            started = frames.time_ms >= trial.releases[index].start_ms
            during |= started & (frames.time_ms <= end_ms) & (not trial.releases[index].excluded)
            near |= started & (frames.time_ms <= end_ms + settings.grace_s * 1000)
        counts = np.ones_like(near)
        for period in trial.exclusions:
            counts &= (frames.time_ms < period.start_ms) | (frames.time_ms > period.end_ms)
        yield excess, during & counts, ~near & counts


def _present(blocks: list[Floats]) -> Floats:
    return np.concatenate([np.empty(0), *(block[~np.isnan(block)] for block in blocks)])


def _rounded(value: float) -> float:
    return float(f"{value:.6g}")
