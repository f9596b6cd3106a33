import math

import pytest

from engine.errors import InputError
from engine.survey.floor import FloorGuess, foot_height
from engine.survey.geometry import GON_RAD, Point, Polar, Ring
from engine.survey.joining import join_by_marks
from engine.survey.log import Sighting
from engine.survey.references import Tolerances, compare

RING = Ring(0.0, 0.0, 10.0)


def test_marks_give_the_new_stations_place_and_bearing():
    # It stands 1 m east and 2 m north of the first, 0.1 m higher, with its Hz zero due east.
    first = [Point(0, 10, 0), Point(10, 0, 1)]
    pose, misfit_m = join_by_marks(first, [Point(-8, -1, -0.1), Point(2, 9, 0.9)])
    assert (pose.x_m, pose.y_m, pose.z_m, pose.turn_rad) == pytest.approx((1, 2, 0.1, math.pi / 2))
    assert misfit_m == pytest.approx(0, abs=1e-9)
    assert pose.aim_at(Point(5, -2, 0.1)) == pytest.approx((math.pi / 4, math.pi / 2))
    with pytest.raises(InputError, match=r"only to 10\.0 mm"):
        join_by_marks(first, [Point(-8, -1, -0.1), Point(2, 9, 0.92)])


@pytest.mark.parametrize(
    ("hz_gon", "slope_m", "kind", "passes"),
    [
        (399.995, 10.002, "sighted", True),
        (0.0, 10.0021, "driven", False),
        (0.0, 9.9979, "sighted", False),
        (399.985, 10.0, "sighted", False),
        (399.985, 10.0, "driven", True),
    ],
)
def test_the_limits_of_a_check(hz_gon, slope_m, kind, passes):
    first = Sighting("mark 1", Polar(0.0, 1.5, 10.0))
    now = compare(first, [Polar(hz_gon * GON_RAD, 1.5, slope_m)], kind)
    assert Tolerances().allow(now) is passes


def cone(inset_m):
    """Up by 1 in 100 towards the middle, on a base that leans by 1 in 200."""
    places = (RING.at(math.tau * index / 8, 0.0, inset_m) for index in range(8))
    return [p._replace(z_m=-1.5 + inset_m / 100 + p.x_m / 200) for p in places]


def test_the_foot_is_found_despite_a_gap_and_shots_on_pipes():
    foot, floor = cone(0.5), cone(3.0)
    foot[2] = foot[2]._replace(z_m=-1.4)
    floor[5] = floor[5]._replace(z_m=-1.3)
    assert foot_height(foot[1:], RING, floor) == pytest.approx(-1.5)


def test_shots_on_a_column_do_not_lift_the_floor():
    guess = FloorGuess(Point(3, 0, 0), [Point(3, 1.4, -1.5)], RING)
    on_column = Point(2.8, 0, -1.33)
    guess.learn(on_column)
    assert guess.z_m == -1.5
    assert guess.why_stray(on_column)
    on_slope = Point(2.9, 0, -1.46)
    assert "+40 mm" in guess.why_stray(on_slope)
    guess.learn(on_slope)
    assert guess.why_stray(Point(3, 0.3, -1.462)) is None
