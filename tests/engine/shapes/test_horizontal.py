"""Horizontal tanks and spheres, against integration and the `fluids` package."""

import math
from dataclasses import replace

import numpy as np
import pytest
from fluids.geometry import TANK
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from acquisition.calibration.tank_file import read_tank_file
from engine.shapes import heads
from engine.shapes.horizontal import HorizontalTank
from engine.shapes.sphere import Sphere
from tests.support.horizontal_tanks import TrueTank

CONE = {"kind": "conical", "depth": 0.6}
CAP = {"kind": "spherical", "depth": 0.4}
HEMISPHERE = {"kind": "spherical", "depth": 1.25}
ELLIPSOID = {"kind": "ellipsoidal", "depth": 0.625}
DISH = {"kind": "torispherical", "crown_radius": 2.5, "knuckle_radius": 0.15}


@pytest.mark.parametrize(
    "truth",
    [
        TrueTank(roll_deg=10, dip_plate=0.02),
        TrueTank(low=CONE, high=CONE, tilt_deg=5),
        TrueTank(low=CONE, high=CONE, tilt_deg=75, plumb=True),
        TrueTank(low=CAP, high=HEMISPHERE, tilt_deg=12, plumb=True, roll_deg=-7, dip_plate=0.05),
        TrueTank(low=ELLIPSOID, high=DISH, tilt_deg=2, gauge=7.5),
        TrueTank(low=DISH, high=DISH, tilt_deg=30, roll_deg=4),
        TrueTank(low=DISH, high=CAP, tilt_deg=80, gauge=0, plumb=True),
        TrueTank(width=2.4, height=1.5, low=ELLIPSOID, high=CONE, tilt_deg=4, roll_deg=20),
        TrueTank(width=1.2, height=2.0, tilt_deg=3, roll_deg=15, plumb=True),
    ],
)
def test_agrees_with_integration_along_the_axis(truth, tmp_path):
    tank = read_tank_file(truth.write(tmp_path / "tank.toml")).vessel()
    fills = np.array([0, 0.01, 0.1, 0.3, 0.5, 0.62, 0.9, 0.99, 1])
    readings = tank.empty_m + fills * (tank.top_m - tank.empty_m)
    true = truth.volumes(readings)
    assert tank.volume(readings) == pytest.approx(true, abs=1e-6 * true[-1])
    assert true[0] == 0 < true[1]
    assert true[-2] < true[-1] == truth.volumes([100.0])[0]


@pytest.mark.parametrize(
    ("head", "kind", "sizes"),
    [
        (heads.FLAT, None, {}),
        (heads.conical(0.6), "conical", {"a": 0.6}),
        (heads.ellipsoidal(0.625), "ellipsoidal", {"a": 0.625}),
        (heads.spherical(0.4, 1.25), "spherical", {"a": 0.4}),
        (heads.spherical(1.25, 1.25), "spherical", {"a": 1.25}),
        (heads.torispherical(2.5, 0.15, 1.25), "torispherical", {"f": 1.0, "k": 0.06}),
        (heads.torispherical(2.0, 0.385, 1.25), "torispherical", {"f": 0.8, "k": 0.154}),
    ],
)
def test_level_tanks_agree_with_fluids(head, kind, sizes):
    sides = {f"side{side}_{name}": size for side in "AB" for name, size in sizes.items()}
    peer = TANK(D=2.5, L=8.0, horizontal=True, sideA=kind, sideB=kind, **sides)
    levels = np.linspace(0, 2.5, 101)
    ours = HorizontalTank(2.5, 2.5, 8.0, 4.0, head, head).volume(levels)
    assert ours == pytest.approx([peer.V_from_h(h) for h in levels], abs=1e-8 * peer.V_total)


END_HEADS = st.one_of(
    st.just(heads.FLAT),
    st.floats(0.01, 3).map(heads.conical),
    st.floats(0.01, 3).map(heads.ellipsoidal),
    st.floats(0.01, 1).map(lambda depth: heads.spherical(depth, 1.0)),
    st.builds(heads.torispherical, st.floats(1, 4), st.floats(0.01, 0.9), st.just(1.0)),
)
TANKS = st.builds(
    HorizontalTank,
    width_m=st.floats(1, 4),
    height_m=st.just(2.0),
    length_m=st.floats(1, 30),
    gauge_m=st.floats(0, 1),
    low_head=END_HEADS,
    high_head=END_HEADS,
    tilt_rad=st.floats(0, 1.5),
    roll_rad=st.floats(-1, 1),
    plumb=st.booleans(),
    dip_plate_m=st.floats(0, 0.1),
)


@given(TANKS)
def test_volume_rises_from_nothing_to_capacity(tank):
    volumes = tank.volume(np.linspace(tank.empty_m, tank.top_m, 300))
    assert np.all(np.diff(volumes) > 0)
    assert volumes[[0, -1]] == pytest.approx([0, tank.capacity_m3], abs=1e-9 * tank.capacity_m3)


@given(TANKS, st.floats(-14, -4))
def test_a_vanishing_tilt_passes_into_the_level_tank(tank, exponent):
    tilt_rad, levels = 10**exponent, np.linspace(0, 2, 41)
    level, tilted = (replace(tank, tilt_rad=rad).volume(levels) for rad in (0.0, tilt_rad))
    # No part of the surface moves further than the tank's length times the tilt.
    swept_m3 = tilt_rad * (tank.length_m + 6) ** 2 * 4
    assert tilted == pytest.approx(level, abs=swept_m3 + 1e-9 * tank.capacity_m3)


def test_a_sphere_agrees_with_its_discs():
    levels = np.linspace(-0.02, 11.98, 13)
    discs = [quad(lambda z: math.pi * (36 - z * z), -6, level - 5.98)[0] for level in levels]
    assert Sphere(12.0, 0.02).volume(levels) == pytest.approx(discs, abs=1e-9)
