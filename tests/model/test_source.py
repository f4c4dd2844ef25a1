import pytest

from leakdesk.model.geometry import Position
from leakdesk.model.site import Mark, MarkKind, Site
from leakdesk.model.source import sources_of
from leakdesk.model.trial import Alarm
from leakdesk.model.units import LengthUnit
from leakdesk.monitor.alarms.source_text import source_line, source_text


def alarm(raised_ms, cleared_ms, source, x_m, rate_kg_h=None, factor=2.0):
    known = rate_kg_h and (rate_kg_h / factor, rate_kg_h * factor)
    position = Position(x_m, 0)
    return Alarm(
        "adaptive", raised_ms, cleared_ms, position, 1.0, rate_kg_h, rate_range_kg_h=known, source=source
    )


def test_a_source_has_its_last_position_and_its_usual_rate():
    alarms = [alarm(1, 2, 1, 5, 10), alarm(3, None, 2, 20), alarm(4, 5, 1, 6, 40), alarm(6, 7, None, 9)]
    first, second = sources_of(alarms)
    assert (first.id, first.position.x_m, first.rate_kg_h, first.rate_range_kg_h) == (1, 6, 20, (10, 40))
    assert (first.in_alarm, second.in_alarm, second.rate_kg_h) == (False, True, None)
    assert source_line(first, Site()) == (
        "Source 1: within 1 m of x 6 m, y 0 m, about 20 kg/h (10 to 40), 2 alarms"
    )


def test_a_stored_rate_that_is_not_known_to_a_factor_of_ten_is_not_given():
    vague = alarm(1, 2, 1, 5, 2.8, factor=1e7)
    assert "kg/h" not in source_text(vague, Site())
    assert sources_of([vague])[0].rate_kg_h is None


@pytest.mark.parametrize(
    ("east_m", "radius_m", "unit", "words"),
    [
        (2, 14, "m", "within 20 m of Compressor"),
        (0.1, 1.2, "m", "within 2 m of Compressor"),
        (2, 14, "ft", "within 60 ft of Compressor"),
        (37, 6, "m", "about 40 m east of Compressor"),
        (2.2, 0.5, "m", "2 m east of Compressor"),
        (0.2, 0.5, "m", "at Compressor"),
    ],
)
def test_a_place_is_worded_no_finer_than_its_radius(east_m, radius_m, unit, words):
    site = Site(
        (), (Mark(MarkKind.EQUIPMENT, "Compressor", (Position(0, 0),)),), length_unit=LengthUnit(unit)
    )
    assert site.place_in_words(Position(east_m, 0), 0, radius_m) == words
