import pytest

from leakdesk.links.events import WindMeasured
from leakdesk.model.errors import InputError


def logged(bench):
    return [(wind.speed_m_s, wind.from_deg) for wind in bench.stored("wind")]


def test_an_entry_stands_until_it_is_withdrawn(bench):
    bench.recorder.enter_wind((2, 270))
    for _ in range(13):
        bench.frame(0.0)
    assert bench.recorder.advance().wind.from_deg == 270
    bench.recorder.enter_wind(None)
    for _ in range(13):
        bench.frame(0.0)
    assert (logged(bench), bench.recorder.advance().wind) == ([(2, 270)] * 3, None)


def test_an_anemometer_takes_the_place_of_an_entry_and_a_silent_one_is_not_shown(bench):
    bench.recorder.enter_wind((2, 270))
    for _ in range(12):
        bench.recorder.handle(WindMeasured(1.5, 90))
        bench.frame(0.0)
    assert set(logged(bench)) == {(1.5, 90)}
    bench.recorder.enter_wind(None)
    bench.recorder.handle(WindMeasured(1.5, 90))
    bench.frame(0.0, after_s=61)
    assert bench.recorder.advance().wind is None


@pytest.mark.parametrize("wind", [(-1, 0), (1, 361), (500, 0), (float("nan"), 0)])
def test_an_impossible_entry_is_refused(bench, wind):
    with pytest.raises(InputError, match="Give a speed"):
        bench.recorder.enter_wind(wind)
