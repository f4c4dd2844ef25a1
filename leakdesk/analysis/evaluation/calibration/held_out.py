"""Calibrates a site, and measures the gain on releases that the calibration did not learn from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from leakdesk.analysis.evaluation.calibration.detections import Detections
from leakdesk.analysis.evaluation.calibration.learning import Example, learn
from leakdesk.model.calibration import Calibration
from leakdesk.model.errors import InputError
from leakdesk.model.settings import Settings
from leakdesk.model.trial import Trial
from leakdesk.model.units import MS_PER_HOUR

_MOST_FOLDS = 4
_DAY_MS = 24 * MS_PER_HOUR
_NIGHT_MS = 8 * MS_PER_HOUR


@dataclass(frozen=True)
class Outcome:
    calibration: Calibration  # from all the releases that could be used
    marked: int  # releases, whether or not they could be used
    by_days: bool  # whether whole days were held out, or only runs of releases
    errors_m: tuple[tuple[float, float], ...]  # of each held-out release: without a calibration, and with one

    @property
    def median_errors_m(self) -> tuple[float, float] | None:
        if not self.errors_m:
            return None
        before_m, after_m = np.median(self.errors_m, axis=0).round(2).tolist()
        return before_m, after_m


def calibrate(
    trials: Sequence[Trial],
    settings: Settings,
    name: str,
    progress: Callable[[int, int], object] = lambda done, total: None,
) -> Outcome:
    """The trials must be of one site. Any calibration in the settings is ignored."""
    if not (marked := sum(len(trial.releases) for trial in trials)):
        raise InputError(f"{name} has no marked releases, so there is nothing to learn from.")
    detected = [Detections(trial, settings) for trial in trials]
    examples = [
        Example(release, seen.samples, seen.layout, tuple(map(one.label_of, seen.layout.mote_ids.tolist())))
        for one in detected
        for release, seen in one.observed()
        if seen.samples
    ]
    if not examples:
        raise InputError(
            f"No release in {name} can be learned from. One must reach a placed mote, have wind from an "
            "anemometer, and not overlap another or be excluded. Check the profile too."
        )
    examples.sort(key=lambda example: example.release.start_ms)
    folds, by_days = _folds([example.release.start_ms for example in examples])

    def errors_m(calibration: Calibration | None) -> dict[int, float | None]:
        return {v.release.start_ms: v.error_m for one in detected for v in one.verdicts(calibration)}

    progress(1, len(folds) + 2)
    plain_m = errors_m(None) if folds else {}
    pairs = []
    for done, held_out in enumerate(folds, start=2):
        progress(done, len(folds) + 2)
        others = [example for example in examples if example.release.start_ms not in held_out]
        calibrated_m = errors_m(learn(others, settings.gas_kg_m3, name))
        for start_ms in held_out:
            if (before := plain_m.get(start_ms)) is not None and (
                after := calibrated_m.get(start_ms)
            ) is not None:
                pairs.append((before, after))
    return Outcome(learn(examples, settings.gas_kg_m3, name), marked, by_days, tuple(pairs))


def _folds(starts_ms: list[int]) -> tuple[list[list[int]], bool]:
    """Runs of releases to hold out in turn, and whether they are whole days. A long pause ends a day."""
    days: list[list[int]] = []
    for start_ms in starts_ms:
        if not days or start_ms - days[-1][-1] > _NIGHT_MS or start_ms - days[-1][0] > _DAY_MS:
            days.append([])
        days[-1].append(start_ms)
    groups = days if days[1:] else [[start_ms] for start_ms in starts_ms]
    if not groups[1:]:
        return [], False
    runs = np.array_split(np.arange(len(groups)), min(len(groups), _MOST_FOLDS))
    return [[start_ms for index in run for start_ms in groups[index]] for run in runs], groups is days
