"""Telling the wall, with its dents, from all that is not wall.

Plate bends but does not jump. A dent is joined to the wall round it by gentle slopes, whereas a
ladder, a pipe or the floor stands off from it.
"""

import math

import numpy as np
from scipy.spatial import KDTree

from engine.arrays import Floats, Indices, Mask
from engine.fitting.axis import Axis, pieces, sample_of
from engine.fitting.levels import find_surface
from engine.fitting.plan_view import no_shell
from engine.fitting.surface import LONE_DENT_M, NOISE, Surface, robust_scatter

_DEEPEST_DENT = 0.05  # of the radius
_LARGEST_JUMP = 0.0015  # of the radius
_STEEPEST = 0.15  # m/m, from the wall into a dent
_ROUGHEST = 0.05  # m/m, from a point to the median of those round it
_NEIGHBOURS = 8
_MOST_GROWTH = 30
_SAMPLE = 12_000
_DENSE = 500
_LEVEL_M = 0.03
_SHELF = 0.1  # of the radius: how far along and off the wall a shelf is looked for
_LEAST_SHARE = 0.05


def screen(xyz: Floats, seams_m: Floats) -> tuple[Mask, Axis]:
    """Which points are on the wall, and roughly where its axis is."""
    sample = sample_of(xyz, round(_SAMPLE * math.sqrt(max(len(xyz) / 1e6, 1))))
    surface = find_surface(sample, seams_m)
    if not surface.is_a_shell:
        raise no_shell(sample)
    residual, azimuth = surface.residuals(sample)
    places = _unrolled(surface, azimuth, sample[:, 2])
    wall = _grown(surface, places, residual)
    if wall.sum() < max(4, _LEAST_SHARE * len(sample)):
        raise no_shell(sample)
    wall[wall], noise_m = _smooth(surface, places[wall], residual[wall])
    if wall.sum() >= _DENSE:
        wall[_on_shelves(surface, places, residual, wall, noise_m)] = False
    if len(sample) < len(xyz):
        wall = _Envelope(surface, places[wall], residual[wall], noise_m).holds(xyz)
    return wall, surface.axis


def _unrolled(surface: Surface, azimuth: Floats, z: Floats) -> Floats:
    """Points moved onto the cylinder, so that nearness means nearness along the wall."""
    radius = surface.radius_m
    return np.column_stack([radius * np.sin(azimuth), radius * np.cos(azimuth), z])


def _nearest(known: Floats, places: Floats, count: int) -> tuple[Floats, Indices]:
    ranks = list(range(1, min(count, len(known)) + 1))
    distances, indices = KDTree(known, balanced_tree=False).query(places, ranks)
    return np.asarray(distances), np.asarray(indices)


def _grown(surface: Surface, places: Floats, residual: Floats) -> Mask:
    """The points near the surface, and then those that continue the wall into its dents."""
    wall = np.abs(residual) <= surface.reach_m
    doubtful = np.flatnonzero(~wall & (np.abs(residual) < _DEEPEST_DENT * surface.radius_m))
    if not len(doubtful) or not wall.any():
        return wall
    pool = np.concatenate([np.flatnonzero(wall), doubtful])
    distances, indices = _nearest(places[pool], places[doubtful], 2 * _NEIGHBOURS)
    neighbours = pool[indices]
    jumps = np.abs(residual[neighbours] - residual[doubtful, None])
    # Between sparse shots a dent deepens by more, but then the neighbours are on its flank.
    flank = np.maximum(residual[neighbours] * np.sign(residual[doubtful, None]), 0)
    largest = max(LONE_DENT_M, _LARGEST_JUMP * surface.radius_m) + flank
    gentle = jumps <= np.minimum(_STEEPEST * distances + 2 * surface.scatter_m, largest)
    for _ in range(_MOST_GROWTH):
        # The three nearest wall points vote, so that no single stray leads on to another.
        voters = wall[neighbours] & (wall[neighbours].cumsum(axis=1) <= 3)
        joining = ((voters & gentle).sum(axis=1) >= 2) & ~wall[doubtful]
        if not joining.any():
            break
        wall[doubtful[joining]] = True
    return wall


def _smooth(surface: Surface, places: Floats, residual: Floats) -> tuple[Mask, float]:
    """Which points agree with their neighbours, and the noise between neighbours."""
    if len(places) <= 2 * _NEIGHBOURS:
        return np.ones(len(places), dtype=bool), surface.scatter_m
    distances, indices = _nearest(places, places, _NEIGHBOURS + 1)
    around = residual[indices[:, 1:]]
    roughness = residual - np.median(around, axis=1)
    noise_m = robust_scatter(roughness)
    allowed = NOISE * noise_m + _ROUGHEST * distances[:, 1:].mean(axis=1)
    return np.abs(roughness) <= np.maximum(allowed + _flank(around), 0.001), noise_m


def _on_shelves(
    surface: Surface, places: Floats, residual: Floats, wall: Mask, noise_m: float
) -> Indices:
    """The last centimetres of a floor, a roof or a girder, which pass for a dent.

    They lie level with rejected points, and they differ from the wall above and below them.
    """
    reach_m = _SHELF * surface.radius_m
    shelves = places[~wall & (np.abs(residual) < reach_m)]
    members = np.flatnonzero(wall)
    if not len(shelves):
        return members[:0]
    stretch = np.array([1, 1, reach_m / _LEVEL_M])
    gaps = KDTree(shelves * stretch).query(places[wall] * stretch, distance_upper_bound=reach_m)[0]
    suspects = members[np.isfinite(gaps)]
    neighbours = members[_nearest(places[wall], places[suspects], 6 * _NEIGHBOURS)[1]]
    level = np.abs(places[neighbours, 2] - places[suspects, 2:]) < _LEVEL_M
    others = np.argsort(level, axis=1, kind="stable")[:, :_NEIGHBOURS]
    around = residual[np.take_along_axis(neighbours, others, axis=1)]
    roughness = np.abs(residual[suspects] - np.median(around, axis=1))
    shelved: Indices = suspects[roughness > max(3 * noise_m, 0.001) + _flank(around)]
    return shelved


def _flank(around: Floats) -> Floats:
    """How much the wall itself rises and falls among the neighbours, less the two extremes."""
    second_least, second_most = np.sort(around, axis=1)[:, [1, -2]].T
    half_range: Floats = (second_most - second_least) / 2
    return half_range


class _Envelope:
    """The least and greatest distance of the wall from the axis, on a grid, from a sample of it.

    It carries the sample's verdict over to millions of points at one look-up each.
    """

    def __init__(self, surface: Surface, places: Floats, residual: Floats, noise_m: float) -> None:
        self._surface = surface
        self._foot_m = float(places[:, 2].min())
        height_m = max(float(np.ptp(places[:, 2])), 1e-3)
        round_m = math.tau * surface.radius_m
        self._rows = max(1, round(math.sqrt(len(places) * height_m / round_m)))
        self._columns = max(360, len(places) // self._rows)
        self._row_m = height_m / self._rows
        row, column = np.divmod(np.arange(self._rows * self._columns), self._columns)
        azimuth = (column + 0.5) * math.tau / self._columns
        z = self._foot_m + (row + 0.5) * self._row_m
        around = residual[_nearest(places, _unrolled(surface, azimuth, z), _NEIGHBOURS)[1]]
        half = math.pi / self._columns
        edges = surface.shape(azimuth - half, z), surface.shape(azimuth + half, z)
        margin = max(3 * noise_m, 0.002)
        self._least = np.minimum(*edges) + around.min(axis=1) - margin
        self._most = np.maximum(*edges) + around.max(axis=1) + margin

    def holds(self, xyz: Floats) -> Mask:
        return np.concatenate([self._holds(xyz[piece]) for piece in pieces(len(xyz))])

    def _holds(self, xyz: Floats) -> Mask:
        z = xyz[:, 2]
        distance, azimuth = self._surface.axis.polar(xyz)
        distance -= self._surface.steps_m[self._surface.band_of(z)]
        row = np.clip((z - self._foot_m) / self._row_m, 0, self._rows - 1).astype(np.intp)
        column = (azimuth * (self._columns / math.tau)).astype(np.intp)
        cell = row * self._columns + np.minimum(column, self._columns - 1)
        inside: Mask = (distance >= self._least[cell]) & (distance <= self._most[cell])
        return inside
