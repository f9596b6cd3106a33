import math
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.errors import InputError
from engine.survey.geometry import Ring
from engine.survey.log import Layout
from engine.survey.plan import Grid, fewest_points, plan

LAYOUT = Layout(Ring(0.0, 0.0, 10.0), -1.5)
COURSES_M = [(0.0, 2.0), (2.0, 3.6)]


@pytest.mark.parametrize(
    ("circumference_m", "points"),
    [(50, 8), (50.1, 12), (100, 12), (150, 16), (200, 20), (250, 24), (300, 30), (301, 36)],
)
def test_fewest_points_of_api_2_2d(circumference_m, points):
    assert fewest_points(circumference_m) == points


def test_courses_go_from_the_bottom_with_sets_between_a_fifth_and_a_quarter():
    stages = plan(Grid(COURSES_M, [[], []], points=8, dip_plate=True), LAYOUT)
    assert [stage.name for stage in stages] == ["course 1", "course 2", "floor", "dip plate"]
    sets = [targets for stage in stages[:2] for targets in stage.sets]
    assert [len(targets) for targets in sets] == [12] * 4
    assert [targets[0].z_m + 1.5 for targets in sets] == pytest.approx([0.45, 1.55, 2.36, 3.24])


def test_the_floor_is_shot_on_eight_radii_at_most_three_metres_apart():
    floor = plan(Grid([], []), Layout(Ring(0.0, 0.0, 20.0), 0.0))[0]
    insets_m = [0.5, *(targets[0].inset_m for targets in floor.sets)]
    assert max(b - a for a, b in pairwise(insets_m)) <= 3
    assert insets_m[-1] == pytest.approx(19.5)
    assert {len(targets) for targets in floor.sets[:-1]} == {8}


@given(st.lists(st.floats(0, 20), max_size=12), st.floats(0, math.tau), st.floats(0.01, 3))
def test_no_try_comes_near_a_weld_or_into_a_sector(welds, start, width):
    grid = Grid(COURSES_M[:1], [welds], avoid=[(start, (start + width) % math.tau)], floor=False)
    for target in plan(grid, LAYOUT)[0].targets:
        for azimuth in target.azimuths_rad:
            assert all(10 * abs(math.remainder(azimuth - weld, math.tau)) >= 0.3 for weld in welds)
            assert not 1e-9 < (azimuth - start) % math.tau < width - 1e-9


def test_a_wall_that_is_all_avoided_is_refused():
    with pytest.raises(InputError, match="no wall to shoot"):
        plan(Grid(COURSES_M, [[], []], avoid=[(0, 4), (3, 1)]), LAYOUT)


def test_an_hz_reading_is_carried_to_the_axis():
    # From 6 m west of the axis, due north meets a wall of 10 m radius 8 m north of it.
    assert Ring(6.0, 0.0, 10.0).azimuth_seen_at(0.0) == pytest.approx(math.atan2(-6, 8) % math.tau)
