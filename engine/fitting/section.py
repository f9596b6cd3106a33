"""The area of a horizontal section, from the wall itself."""

import math

import numpy as np

from engine.arrays import Floats
from engine.fitting.axis import arc_covered, waves
from engine.fitting.covariance import is_significant

_FEWEST_POINTS = 200
_LEAST_ARC = math.radians(315)
_FEWEST_FOR_OVALITY, _LEAST_ARC_FOR_OVALITY = 12, math.radians(240)
_WEAKEST = 0.1
_POINTS_PER_CELL = 6
_MOST_SECTORS, _MOST_ROWS = 360, 8


def wall_area_m2(distance: Floats, azimuth: Floats, z: Floats) -> float | None:
    """½∮r²dθ, averaged over the band's height. None where a circle is all that the points show."""
    dense_m2 = _from_patches(distance, azimuth, z) if len(z) >= _FEWEST_POINTS else None
    return dense_m2 or _from_ovality(distance, azimuth)


def _from_ovality(distance: Floats, azimuth: Floats) -> float | None:
    """A circle through unevenly spaced points of an oval shell leans to the side that has more."""
    if len(azimuth) < _FEWEST_FOR_OVALITY or arc_covered(azimuth) < _LEAST_ARC_FOR_OVALITY:
        return None
    terms = np.column_stack([np.ones(len(azimuth)), *waves(azimuth, range(1, 3))])
    shape, squares, _, strengths = np.linalg.lstsq(terms, distance)
    if strengths[-1] < _WEAKEST * strengths[0]:
        return None
    if not is_significant(len(distance) * distance.var(), squares[0], 2, len(distance) - 5):
        return None
    return math.pi * float(shape[0] ** 2 + shape[1:] @ shape[1:] / 2)  # Parseval


def _from_patches(distance: Floats, azimuth: Floats, z: Floats) -> float | None:
    """Each patch of wall counts alike, however many points the scanner put on it."""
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
