"""Made-up air, and the adaptive detector run over it."""

from dataclasses import dataclass, replace

import numpy as np

from leakdesk.analysis.detectors.adaptive.detector import Adaptive
from leakdesk.analysis.grid import widen
from leakdesk.analysis.pipeline import Steps
from leakdesk.model.reading import READING_DTYPE
from leakdesk.model.settings import profile_settings
from leakdesk.simulation.air import wander
from leakdesk.simulation.world import grid_site
from tests.helpers import T0

MINUTE, HOUR = 12, 720  # in propane steps
PROPANE, METHANE = profile_settings("propane"), profile_settings("methane-ppm")
SITE = grid_site(20, 4.0)
NEIGHBOURS = [6, 7, 11, 12]


@dataclass
class Run:
    alarming: np.ndarray
    workings: np.ndarray
    in_gas: np.ndarray
    excess_ppm: np.ndarray
    noise_ppm: np.ndarray
    raising: np.ndarray
    faults: tuple

    @property
    def alarms(self):
        """The steps at which each was raised and cleared."""
        edges = np.flatnonzero(np.diff(self.alarming, prepend=False, append=False)).tolist()
        return list(zip(edges[::2], edges[1::2], strict=True))

    @property
    def evidence(self):
        return self.workings["evidence"]


def follow(batches, site=SITE, settings=PROPANE, wind=()):
    """From pairs of readings and the time by which they had arrived."""
    steps, detector = Steps(replace(settings, baseline_s=0.0)), Adaptive(settings)
    steps.wind.add(wind)
    blocks = []
    for readings, now_ms in batches:
        for block in steps.advance(readings, now_ms, site):
            found = detector.detect(block, site)
            tables = (found.in_gas, found.excess.ppm, found.excess.noise_ppm, found.raising)
            blocks.append((found.alarming, detector.series_of(block, found), *tables))
    alarming, workings, *tables = zip(*blocks, strict=True)
    columns = tables[0][-1].shape[1]
    in_gas, *excess, raising = (np.concatenate([widen(rows, columns) for rows in table]) for table in tables)
    return Run(
        np.concatenate(alarming), np.concatenate(workings), in_gas == 1, *excess, raising == 1, found.faults
    )


def readings_of(ppm, settings=PROPANE):
    """A row for each step and a column for each mote, in the sensor's counts. NaN sends nothing."""
    steps, motes = np.nonzero(~np.isnan(ppm))
    readings = np.zeros(len(steps), READING_DTYPE)
    readings["received_ms"] = readings["time_ms"] = T0 + steps * settings.step_ms
    readings["mote_id"] = motes
    readings["ppm"] = np.round(ppm[steps, motes], 3 if settings is METHANE else -2)
    return readings


def run(ppm, site=SITE, settings=PROPANE, wind=()):
    return follow([(readings_of(ppm, settings), None)], site, settings, wind)


def air(steps, motes=20, seed=0, shared_ppm=60.0, agreement=0.0):
    """Clean air, with gusts that last about 40 s. With no agreement, half the motes go each way."""
    rng = np.random.default_rng(seed)
    gusts = np.zeros((steps, motes + 1))
    for step in range(1, steps):
        gusts[step] = wander(gusts[step - 1], 40, 5, rng)
    share = rng.normal(agreement, np.sqrt(1 - agreement**2), motes)
    own_ppm = rng.normal(200, 150, motes) + rng.normal(0, 35, (steps, motes)) + 45 * gusts[:, 1:]
    return own_ppm + shared_ppm * share * gusts[:, :1]


def with_gas(ppm, start, stop, motes, gas_ppm):
    ppm = ppm.copy()
    ppm[start:stop, motes] += gas_ppm
    return ppm
