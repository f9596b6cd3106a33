"""The gain under head, by hand and by quadrature."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

from engine.calibration.head import Head

SEAMS = (0.0, 2.0, 4.0, 5.5)
PLATES = (0.010, 0.008, 0.006)
K = math.pi * 9.80665 * 20**3 * 898.9 / 8e11


def gain(method, *levels):
    return Head(method, SEAMS, PLATES, 20, 900).gain(np.array(levels, dtype=float))


@pytest.mark.parametrize(
    ("method", "steps"), [("api", [0, 200, 450]), ("iso", [80, 160 + 125, 160 + 250 + 125])]
)
def test_stepped_gains_by_hand(method, steps):
    assert np.diff(gain(method, *SEAMS)) / np.diff(SEAMS) == approx(K * np.array(steps))


@pytest.mark.parametrize("level", [0.7, 2.0, 3.1, 5.5])
def test_the_continuous_form_is_the_integral_of_hoop_strain(level):
    def widening(z):
        course = np.searchsorted(SEAMS, z) - 1
        strain = 898.9 * 9.80665 * (level - z) * 10 / (200e9 * PLATES[course])
        return (0.8 if course == 0 else 1) * 2 * strain * math.pi * 10**2

    expected = quad(widening, 0, level, points=[seam for seam in SEAMS if 0 < seam < level])[0]
    assert gain("iso-continuous", level)[0] == approx(expected, rel=1e-9)


def test_both_iso_forms_meet_at_every_seam_and_gain_nothing_under_the_foot():
    assert gain("iso", -1, *SEAMS) == approx(gain("iso-continuous", -1, *SEAMS))
    assert gain("iso", -1)[0] == 0
