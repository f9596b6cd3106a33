"""Bottoms against a quadrature of the liquid's depth over the floor."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import quad

from engine.calibration.model import TankModel
from engine.calibration.rows import tabulate
from engine.shapes import bottoms
from engine.shapes.vertical import VerticalTank
from engine.tables.capacity import CapacityTable

R = 3.0
AREA = math.pi * R**2
SPHERE_R = (R**2 + 0.8**2) / 1.6
RADII = np.array([0, 0.3, 0.7, 1.0])
HEIGHTS = np.array([-0.2, 0.1, -0.1, 0.0])
RIPPLED = bottoms.Surveyed(RADII[:-1], RADII[1:], HEIGHTS[:-1], HEIGHTS[1:], np.ones(3))

FLOORS = {
    "flat": (bottoms.Flat(), lambda r: 0.0),
    "cone-up": (bottoms.ConeUp(0.4), lambda r: 0.4 * (1 - r / R)),
    "cone-down": (bottoms.ConeDown(0.9), lambda r: -0.9 * (1 - r / R)),
    "hemisphere": (bottoms.SemiEllipsoid(R), lambda r: -math.sqrt(R**2 - r**2)),
    "semi-ellipsoid": (bottoms.SemiEllipsoid(1.5), lambda r: -1.5 * math.sqrt(1 - (r / R) ** 2)),
    "spherical": (
        bottoms.SphericalSegment(0.8, R),
        lambda r: SPHERE_R - 0.8 - math.sqrt(SPHERE_R**2 - r**2),
    ),
    "surveyed": (RIPPLED, lambda r: np.interp(r / R, RADII, HEIGHTS)),
}


def integral(function, low, high):
    return quad(function, low, high, points=np.linspace(low, high, 21), epsabs=1e-7, limit=500)[0]


@pytest.mark.parametrize("kind", FLOORS)
def test_a_round_bottom_agrees_with_quadrature(kind):
    bottom, floor = FLOORS[kind]
    lowest = min(bottom.breaks_m)
    tank = VerticalTank((0, 2), (AREA,), lowest, bottom)
    for z in np.linspace(lowest, 0.6, 12):
        expected = integral(lambda r, z=z: 2 * math.pi * r * max(z - floor(r), 0), 0, R)
        assert tank.volume(np.array([z - lowest]))[0] == approx(expected, abs=1e-6 * 2 * AREA)


@pytest.mark.parametrize("z", [0, 0.01, 0.1, 0.15, 0.27, 0.3, 1.0])
def test_a_sloped_bottom_agrees_with_quadrature(z):
    tank = VerticalTank((0, 2), (AREA,), 0, bottoms.Sloped(0.3))
    expected = integral(
        lambda x: 2 * math.sqrt(R**2 - x**2) * max(z - 0.3 * (x + R) / (2 * R), 0), -R, R
    )
    assert tank.volume(np.array([z]))[0] == approx(expected, abs=1e-6 * 2 * AREA)


def test_courses_and_a_sump_add_up():
    sump = bottoms.Sump(volume_m3=0.6, rim_m=0, depth_m=0.5)
    tank = VerticalTank((0, 2, 3), (10, 11), dip_height_m=-0.25, sumps=(sump,))
    assert tank.top_m == 3.25
    assert tank.volume(np.array([0, 0.25, 2.25, 3.25])) == approx([0.3, 0.6, 20.6, 31.6])


@given(
    st.sampled_from([bottom for bottom, _ in FLOORS.values()] + [bottoms.Sloped(0.3)]),
    st.lists(st.floats(27, 29), min_size=1, max_size=5),
    st.floats(-0.5, 0.5),
    st.floats(0, 1),
)
def test_volume_never_falls_and_levels_round_trip(bottom, areas, dip_height_m, part):
    tank = VerticalTank(tuple(range(len(areas) + 1)), tuple(areas), dip_height_m, bottom)
    exact = tank.volume(np.linspace(0, tank.top_m, 300))
    assert np.diff(exact).min() > -1e-12
    table = CapacityTable(*tabulate(TankModel(tank)))
    level_m = part * tank.top_m
    volume_m3 = table.volume_at(level_m)
    assert volume_m3 == approx(tank.volume(np.array([level_m]))[0], abs=1e-6 * exact[-1])
    if volume_m3 > 1e-3:
        assert table.level_at(min(volume_m3, table.capacity_m3)) == approx(level_m, abs=1e-8)
