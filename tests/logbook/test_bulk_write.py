import numpy as np
import pytest

from leakdesk.logbook.files import create_logbook
from leakdesk.logbook.reader import Logbook
from leakdesk.model.mote import Mote
from leakdesk.model.reading import Status, reading_array
from leakdesk.model.site import MAX_MOTE_ID, Site
from leakdesk.model.trial import Trial
from tests.helpers import T0


@pytest.mark.parametrize("count", [1, 199, 499, 1200])
@pytest.mark.parametrize("delay_ms", [0, 250])
def test_readings_come_back_exactly_and_in_order_from_any_number_of_batches(tmp_path, count, delay_ms):
    rng = np.random.default_rng(0)
    ids, statuses = rng.choice([0, MAX_MOTE_ID], count), rng.choice(list(Status), count)
    ppm = np.where(statuses > Status.OVER_RANGE, np.nan, rng.normal(0, 100, count))
    time_ms = T0 + np.arange(count) // 3
    readings = reading_array(list(zip(time_ms + delay_ms, time_ms, ids, ppm, statuses, strict=True)))
    create_logbook(tmp_path / "a.leakdesk", Trial(Site((Mote(0, "A"), Mote(MAX_MOTE_ID, "B"))), readings))
    with Logbook(tmp_path / "a.leakdesk") as logbook:
        assert logbook.trial().readings.tobytes() == readings.tobytes()
