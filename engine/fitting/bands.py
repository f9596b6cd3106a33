"""Dividing points among partitions by their height."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError
from engine.fitting.axis import Floats, Indices, Mask

_MOST_SEAMS = 200
# A course's first set lies a fifth of its height from the seam. Points that stop short of that
# were aimed at the foot or the top, and are no further course.
_OVERRUN, _LARGEST_OVERRUN_M = 1 / 6, 0.3


@dataclass(frozen=True)
class Band:
    number: int
    z_min_m: float
    z_max_m: float


def checked_seams(seams_m: Sequence[float]) -> Floats:
    seams = np.sort(np.asarray(seams_m, dtype=float))
    if not np.isfinite(seams).all():
        raise InputError("a seam's height is not a finite number", "seams")
    if len(seams) > _MOST_SEAMS:
        raise InputError(f"there are {len(seams)} seams; give at most {_MOST_SEAMS}", "seams")
    if (twice := seams[1:][np.diff(seams) == 0]).size:
        raise InputError(f"the seam at {twice[0]:g} m is given twice", "seams")
    return seams


def divide(z: Floats, kept: Mask, seams: Floats) -> tuple[list[Band], Indices]:
    """The bands that hold wall points, and each point's place in that list.

    A point on a seam belongs above it. A rejected point in no such band goes to the next below.
    """
    wall = z[kept]
    edges = [float(wall.min()), *seams.tolist(), float(wall.max())]
    first, last = 0, len(seams)
    if len(seams) and _only_overruns(edges[1] - edges[0], edges[2] - edges[1]):
        first = 1
    if last > first and _only_overruns(edges[-1] - edges[-2], edges[-2] - edges[-3]):
        last -= 1
    numbers = np.clip(np.searchsorted(seams, z, side="right"), first, last)
    held = np.bincount(numbers[kept], minlength=len(seams) + 1) > 0
    bands = [Band(n, edges[n], edges[n + 1]) for n in np.flatnonzero(held).tolist()]
    return bands, np.maximum(held.cumsum() - 1, 0)[numbers]


def empty_bands(bands: Sequence[Band], seams: Floats) -> list[Band]:
    """Those between two seams that hold no wall point."""
    held = {band.number for band in bands}
    return [Band(n, seams[n - 1], seams[n]) for n in range(1, len(seams)) if n not in held]


def _only_overruns(beyond_m: float, next_height_m: float) -> bool:
    return beyond_m <= min(_OVERRUN * next_height_m, _LARGEST_OVERRUN_M)
