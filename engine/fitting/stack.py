"""Geometric least squares: a stack of horizontal circles, one to a band, on one axis.

It minimises Σ(dᵢ − R)², with dᵢ the horizontal distance from the axis, by Gauss-Newton.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from engine.arrays import Floats
from engine.fitting.axis import Axis, pieces
from engine.fitting.plan_view import on_a_line

# The terms of a band's moments: the axis' four, two orders of out-of-roundness, radius, residual.
CENTRE = [0, 1]
CENTRE_AND_TILT = [0, 1, 2, 3]
OVALITY = [4, 5]
OUT_OF_ROUND = [4, 5, 6, 7]
_RADIUS, _RESIDUAL = 8, 9

_MOST_STEPS = 200
# On a dense scan the error left by a step is a thousandth of that step, so one pass does.
_DENSE = 50_000
_SETTLED_DENSE, _SETTLED = 1e-4, 1e-11


@dataclass(frozen=True, eq=False)
class Solution:
    """One linear step. Its unknowns are the shared terms, then a radius for each band."""

    step: Floats
    normals: Floats  # each band's share of the normal matrix
    inverse: Floats
    squares: Floats  # each band's sum of squared residuals after the step
    counts: Floats

    @property
    def freedom(self) -> int:
        return round(float(self.counts.sum())) - len(self.step)


@dataclass(frozen=True, eq=False)
class Stack:
    axis: Axis
    radii: Floats
    terms: list[int]
    moments: Floats


def fit_stack(bands: Sequence[Floats], start: Axis, terms: list[int]) -> Stack:
    """Move the given terms of the axis from `start` to the least squares."""
    axis, radii = start, np.array([start.offsets(band[:1000])[2].mean() for band in bands])
    settled = _SETTLED_DENSE if sum(map(len, bands)) > _DENSE else _SETTLED
    settled = settled * radii.max() + 4 * np.spacing(max(abs(axis.x_m), abs(axis.y_m)))
    moments = _moments_about(bands, axis, radii)
    step = solve(moments, terms).step
    for _ in range(_MOST_STEPS):
        next_axis, next_radii = axis.moved(step[: len(terms)]), radii + step[len(terms) :]
        if np.abs(step[: len(terms)]).max() <= settled:
            return Stack(next_axis, next_radii, terms, moments)
        next_moments = _moments_about(bands, next_axis, next_radii)
        if _cost(next_moments) > _cost(moments) * (1 + 1e-9):
            step = step / 2
            continue
        axis, radii, moments = next_axis, next_radii, next_moments
        step = solve(moments, terms).step
    raise on_a_line()


def _moments_about(bands: Sequence[Floats], axis: Axis, radii: Floats) -> Floats:
    """For each band, the sums of products of all terms: all that any linear step needs."""
    moments = np.zeros((len(bands), _RESIDUAL + 1, _RESIDUAL + 1))
    for total, band, radius in zip(moments, bands, radii, strict=True):
        for piece in pieces(len(band)):
            design = _design(band[piece], axis, radius)
            total += design @ design.T
    return moments


def solve(moments: Floats, terms: list[int]) -> Solution:
    own, placing = [*terms, _RADIUS], _placing(len(terms), len(moments))
    sums = moments[:, own]
    normals = placing.transpose(0, 2, 1) @ sums[:, :, own] @ placing
    sides = np.einsum("bij,bi->bj", placing, sums[:, :, _RESIDUAL])
    inverse = _pseudo_inverse(normals.sum(axis=0))
    step = inverse @ sides.sum(axis=0)
    squares = moments[:, _RESIDUAL, _RESIDUAL] - 2 * sides @ step + normals @ step @ step
    return Solution(step, normals, inverse, np.maximum(squares, 0), moments[:, _RADIUS, _RADIUS])


def tilt_lever_m(moments: Floats) -> float:
    """The rms height over which the points see a tilt, in the direction where it is least.

    Height that ovality could explain does not count: one ring, shot at a fixed zenith angle from
    off centre, rises and falls, yet says nothing of tilt.
    """
    normal = solve(moments, CENTRE_AND_TILT + OVALITY).normals.sum(axis=0)
    tilt, rest = [2, 3], [0, 1, *range(4, len(normal))]
    cross = normal[np.ix_(rest, tilt)]
    explained = cross.T @ np.linalg.pinv(normal[np.ix_(rest, rest)], rcond=1e-10) @ cross
    least = np.linalg.eigvalsh(normal[np.ix_(tilt, tilt)] - explained)[0]
    return float(np.sqrt(max(least, 0) / moments[:, _RADIUS, _RADIUS].sum()))


@lru_cache(maxsize=32)
def _placing(shared: int, bands: int) -> Floats:
    """For each band, the matrix that puts its own terms in their places among the unknowns."""
    placing = np.tile(np.eye(shared + 1, shared + bands), (bands, 1, 1))
    placing[:, -1] = np.eye(shared + bands)[shared:]
    return placing


def _pseudo_inverse(normal: Floats) -> Floats:
    """As numpy's pinv, whose generality costs more than the work on a small symmetric matrix."""
    values, vectors = np.linalg.eigh(normal)
    kept = np.abs(values) > 1e-14 * np.abs(values).max()
    inverse: Floats = (vectors[:, kept] / values[kept]) @ vectors[:, kept].T
    return inverse


def _cost(moments: Floats) -> float:
    return float(moments[:, _RESIDUAL, _RESIDUAL].sum())


def _design(xyz: Floats, axis: Axis, radius: float) -> Floats:
    east, north, distance = axis.offsets(xyz)
    rise = xyz[:, 2] - axis.z_m
    reach = 1 / np.maximum(distance, 1e-12)
    sin, cos = east * reach, north * reach
    sin2, cos2 = 2 * sin * cos, cos * cos - sin * sin
    sin3, cos3 = sin2 * cos + cos2 * sin, cos2 * cos - sin2 * sin
    ones = np.ones(len(xyz))
    return np.array(
        [sin, cos, sin * rise, cos * rise, sin2, cos2, sin3, cos3, ones, distance - radius]
    )
