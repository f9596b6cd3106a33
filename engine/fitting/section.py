"""The area of a horizontal section, from the wall itself."""

import math

import numpy as np

from engine.fitting.axis import Floats, arc_covered, waves

_FEWEST_POINTS = 200
_LEAST_ARC = math.radians(315)
_POINTS_PER_CELL = 6
_MOST_SECTORS, _MOST_ROWS = 360, 8


def wall_area_m2(distance: Floats, azimuth: Floats, z: Floats) -> float | None:
    """½∮r²dθ, averaged over the band's height. None if the points are few or leave a wide gap.

    Each patch of wall counts alike, however many points the scanner put on it.
    """
    if len(z) < _FEWEST_POINTS:
        return None
    sectors = min(len(z) // _POINTS_PER_CELL, _MOST_SECTORS)
    radius = _sector_radii(distance, azimuth, z, sectors)
    middles = (np.arange(sectors) + 0.5) * math.tau / sectors
    seen = ~np.isnan(radius)
    if arc_covered(middles[seen]) < _LEAST_ARC:
        return None
    # Behind a column or a ladder, the wall is taken to follow the shell's broad shape.
    terms = np.column_stack([np.ones(sectors), *waves(middles, range(1, 4))])
    broad = terms @ np.linalg.lstsq(terms[seen], radius[seen])[0]
    detail = np.interp(middles, middles[seen], (radius - broad)[seen], period=math.tau)
    return math.pi * float(np.mean((broad + detail) ** 2))


def _sector_radii(distance: Floats, azimuth: Floats, z: Floats, sectors: int) -> Floats:
    rows = min(max(len(z) // (sectors * _POINTS_PER_CELL), 1), _MOST_ROWS)
    row = ((z - z.min()) * (rows / (np.ptp(z) + 1e-6))).astype(np.intp)
    sector = np.minimum((azimuth * (sectors / math.tau)).astype(np.intp), sectors - 1)
    cell = row * sectors + sector
    counts = np.bincount(cell, minlength=rows * sectors).reshape(rows, sectors)
    sums = np.bincount(cell, distance, minlength=rows * sectors).reshape(rows, sectors)
    filled = (counts > 0).sum(axis=0)
    means = (sums / np.maximum(counts, 1)).sum(axis=0)
    return np.where(filled > 0, means / np.maximum(filled, 1), np.nan)
