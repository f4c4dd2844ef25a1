from dataclasses import replace

import numpy as np
import pytest

from leakdesk.analysis.evaluation.ideal_sensors import with_ideal_sensors
from leakdesk.model.geometry import Position
from leakdesk.model.reading import Status
from leakdesk.model.trial import Release, Trial
from leakdesk.simulation.world import grid_site
from tests.helpers import T0, clean_air, readings_from


def test_noise_and_unlogged_gas_are_cut_tenfold_and_logged_gas_is_kept():
    ppm = clean_air(2000, 3)
    ppm[500:524, 0] += 2000
    ppm[1500:1524, 1] += 2000
    release = Release(T0 + 500 * 5000, T0 + 524 * 5000, Position(0, 0))
    trial = Trial(grid_site(3, 4), readings_from(ppm), (release,))
    ideal = with_ideal_sensors(trial).readings["ppm"].reshape(ppm.shape)
    assert ideal[:450].std(axis=0) == pytest.approx(ppm[:450].std(axis=0) / 10)
    assert ideal[502:522, 0].mean() - 200 == pytest.approx(2000, rel=0.05)
    assert ideal[1502:1522, 1].mean() - 200 == pytest.approx(200, rel=0.05)
    assert ideal[500:560, 2].std() < 12, "a mote out of the plume must not give the release away"
    assert (trial.readings["ppm"] == ppm.ravel()).all()


def test_missing_readings_stay_missing():
    trial = Trial(grid_site(1, 4), readings_from(clean_air(50, 1)))
    trial.readings["status"][:] = Status.FAULT
    trial.readings["ppm"][:] = np.nan
    assert np.isnan(with_ideal_sensors(replace(trial)).readings["ppm"]).all()
