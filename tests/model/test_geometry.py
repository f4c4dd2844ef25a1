import pytest

from leakdesk.model.errors import InputError
from leakdesk.model.geometry import GeoPoint, Position, Similarity, by_tape, grid
from leakdesk.model.plan import Plan
from leakdesk.model.units import GasUnit, LengthUnit

A, B = Position(1, 1), Position(6, 1)


def test_tapes_meet_on_the_side_asked_for():
    assert by_tape(A, 3, B, 4, left=True) == Position(2.8, 3.4)
    assert by_tape(A, 3, B, 4, left=False) == Position(2.8, -1.4)
    assert by_tape(A, 2, B, 2.98, left=True).y_m == 1


@pytest.mark.parametrize(("b", "from_a_m", "from_b_m"), [(B, 1, 1), (B, 9, 1), (B, -3, 8), (A, 2, 2)])
def test_tapes_that_cannot_meet_are_refused(b, from_a_m, from_b_m):
    with pytest.raises(InputError):
        by_tape(A, from_a_m, b, from_b_m, left=True)


def test_a_grid_runs_east_then_north():
    assert grid(Position(1, 2, 3), 2, 2, 4, 5) == [Position(x, y, 3) for y in (2, 7) for x in (1, 5)]


def test_degrees_become_metres():
    # At 45° on WGS 84, a degree is 111,132 m of latitude and 78,847 m of longitude.
    point = GeoPoint(45.001, 179.9995).seen_from(GeoPoint(45, -179.9995))
    assert (point.x_m, point.y_m) == pytest.approx((-78.847, 111.132), abs=0.002)


@pytest.mark.parametrize(("origin", "why"), [(None, "no latitude"), (GeoPoint(40, 105), "Check the signs")])
def test_degrees_need_a_nearby_origin(origin, why):
    with pytest.raises(InputError, match=why):
        GeoPoint(40, -105).seen_from(origin)


def test_scale_origin_and_north_move_the_picture():
    plan = Plan(b"", Position(0, 10), 20, 10).transformed(Similarity.rescaling(A, B, 10))
    assert plan.corners[1] == Position(40, 20)
    plan = plan.transformed(Similarity.with_origin_at(Position(40, 0)))
    plan = plan.transformed(Similarity.with_north_along(A, B))  # north is to the picture's right
    assert plan.corners == [Position(-20, -40), Position(-20, 0), Position(0, 0), Position(0, -40)]


@pytest.mark.parametrize(("b", "distance_m"), [(A, 5), (B, 0), (B, -1), (B, 1e12)])
def test_a_senseless_scale_is_refused(b, distance_m):
    with pytest.raises(InputError):
        Plan(b"", Position(0, 0), 20, 10).transformed(Similarity.rescaling(A, b, distance_m))


def test_units_in_words():
    assert [unit.text(2100, 21_000) for unit in GasUnit] == ["2100 ppm", "0.21 %vol", "10.0 %LEL"]
    assert LengthUnit.FOOT.text(3.048) == "10.0 ft"
    assert [LengthUnit.METRE.round_length_m(m) for m in (0.3, 7, 10)] == pytest.approx([0.2, 5, 10])
