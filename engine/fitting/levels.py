"""Finding the wall by its height, where a ring on the floor, roof or a girder has more points."""

import math
from contextlib import suppress

import numpy as np

from engine.arrays import Floats, Mask
from engine.errors import InputError
from engine.fitting.axis import arc_covered, sample_of
from engine.fitting.search import find_shell, size_in_plan, thinned
from engine.fitting.surface import Surface, fit_surface, level_height_m, stepped

_SAMPLE = 4000
_CROWDED = 1 / 4  # of all points
_NEARLY_ALL = 0.9
_FEWEST_POINTS = 12
_FEWEST_LEVELS = 3  # rings on the floor and on the roof make two
_NARROWEST = 1 / 3  # of the survey's size; a column stands as tall as the wall


def find_surface(xyz: Floats, seams_m: Floats) -> Surface:
    """Crowded levels have no say if a tall wall stands without them, and they are not on it."""
    xyz = thinned(xyz)
    size_m = size_in_plan(xyz)
    crowded = _crowded(xyz[:, 2], level_height_m(size_m))
    if crowded.any() and len(rest := xyz[~crowded]) >= _FEWEST_POINTS:
        with suppress(InputError):
            surface = _surface(rest, seams_m)
            on_the_wall = _holds(surface, xyz[crowded]).mean() >= _NEARLY_ALL
            if not on_the_wall and _is_a_tall_wall(surface, rest, size_m):
                return stepped(surface, xyz)
    return _surface(xyz, seams_m)


def _surface(xyz: Floats, seams_m: Floats) -> Surface:
    return fit_surface(sample_of(xyz, _SAMPLE), *find_shell(xyz), seams_m)


def _crowded(z: Floats, height_m: float) -> Mask:
    ordered = np.sort(z)
    level_with = np.searchsorted(ordered, z + height_m) - np.searchsorted(ordered, z - height_m)
    return level_with > _CROWDED * len(z)


def _holds(surface: Surface, xyz: Floats) -> Mask:
    return np.abs(surface.residuals(xyz)[0]) <= surface.reach_m


def _is_a_tall_wall(surface: Surface, xyz: Floats, size_m: float) -> bool:
    wall = xyz[_holds(surface, xyz)]
    return (
        surface.is_a_shell
        and surface.radius_m > _NARROWEST * size_m
        and len(wall) >= max(_FEWEST_POINTS, len(xyz) / 2)
        and _count_levels(wall[:, 2], level_height_m(surface.radius_m)) >= _FEWEST_LEVELS
        and arc_covered(surface.axis.polar(wall)[1]) > math.pi
    )


def _count_levels(z: Floats, height_m: float) -> int:
    count = 0
    while len(z):
        count, z = count + 1, z[z > z.min() + height_m]
    return count
