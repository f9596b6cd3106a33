"""The gauger's grid and its fractions."""

import math
from itertools import pairwise

import pytest

from engine.errors import InputError
from engine.tables.capacity import CapacityTable, FloatingRoof
from engine.tables.grid import Grid, in_roof_zone

# A floor that is covered at 50 mm; then courses of 100 m² and 101 m², the second with a heater.
TANK = CapacityTable(
    [0, 0.05, 1.0, 1.2, 1.3, 2.004], [1, 3, 98, 118.2, 127.3, 198.404], reference_height_m=2.5
)
COURSES = [(0, 1.0), (1.0, 2.004)]


def test_steps_stay_within_the_table_and_readings_add_its_ends():
    grid = Grid(TANK, 0.01)
    assert grid.steps() == range(201)
    assert grid.readings()[-3:] == pytest.approx([1.99, 2.0, 2.004])
    assert grid.volume(50) == pytest.approx(48)


def test_an_end_on_a_step_is_an_entry_despite_rounding():
    grid = Grid(CapacityTable([0.07, 0.29], [0, 22]), 0.01)
    assert grid.steps() == range(7, 30)
    assert len(grid.readings()) == 23
    assert grid.volume(29) == pytest.approx(22)


def test_ullage_counts_down_from_the_reference_height():
    grid = Grid(TANK, 0.01, ullage=True)
    assert grid.steps() == range(50, 251)
    assert grid.volume(200) == pytest.approx(48)
    assert grid.rows(12)[0] == range(48, 60)


def test_ullage_needs_a_reference_height():
    with pytest.raises(InputError, match="reference_height"):
        Grid(CapacityTable([0, 1], [0, 1]), 0.01, ullage=True)


@pytest.mark.parametrize("ullage", [False, True])
def test_fractions_ignore_floor_and_deadwood_and_are_not_offered_there(ullage):
    grid = Grid(TANK, 0.01, ullage)
    bands = grid.bands(COURSES)
    assert [band.area_m2 for band in bands] == pytest.approx([100, 101])
    unserved = [step for step in grid.steps() if not grid.served_by(bands, step)]
    lower_cm = sorted(round(100 * min(grid.level(s), grid.level(s + 1))) for s in unserved)
    assert lower_cm == [*range(5), *range(120, 130)]


def test_a_sphere_has_no_fractions():
    levels = [n / 100 for n in range(201)]
    sphere = CapacityTable(levels, [math.pi * h**2 * (3 - h) / 3 for h in levels])
    assert Grid(sphere, 0.01).bands([(0, 2)]) == []


def test_only_a_step_with_a_bend_is_cut_into_parts():
    table = CapacityTable([0, 0.136, 1], [0, 0, 86.4])
    readings = Grid(table, 0.01).readings_with_bends(10)
    fine = [round(low * 1000) for low, high in pairwise(readings) if high - low < 0.005]
    assert fine == list(range(130, 140))


def test_the_roof_zone_lies_between_levels_a_and_b():
    table = CapacityTable([0, 3], [0, 300], roof=FloatingRoof(1.5, 1.8, 9000))
    assert [in_roof_zone(table, at) for at in (1.49, 1.51, 1.79, 1.81)] == [
        False,
        True,
        True,
        False,
    ]
    assert not in_roof_zone(TANK, 1.6)
