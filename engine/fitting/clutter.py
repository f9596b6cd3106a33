"""Where the points that a fit left out lie."""

import numpy as np

from engine.arrays import Floats, Indices
from engine.fitting.result import ShellFit

PLACES = ("low", "high", "inside", "outside")

# Floors are cones, and a roof begins below the highest shot. A single ring has no such zones.
_END_ZONE_M, _END_SHARE = 0.1, 0.02


def places_of_rejected(fit: ShellFit, xyz: Floats) -> Indices:
    """For each rejected point, its index in PLACES: floor, roof, or at the wall's height."""
    wall, z = xyz[:, 2][fit.kept], xyz[:, 2][~fit.kept]
    zone = min(_END_ZONE_M, _END_SHARE * float(np.ptp(wall))) or -_END_ZONE_M
    tests = [z < wall.min() + zone, z > wall.max() - zone, fit.deviation_m[~fit.kept] < 0]
    return np.select(tests, [0, 1, 2], default=3)
