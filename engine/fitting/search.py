"""Finding the shell, roughly, among floor, roof, fittings and far points."""

import numpy as np

from engine.arrays import Floats, Indices
from engine.fitting.axis import Axis, sample_of
from engine.fitting.plan_view import circles_through, on_a_line

_TRIALS = 600
_JUDGES = 600
_FINALISTS = 20
_FINAL_JUDGES = 4000
_SHARPNESS = 12
_BLUNTEST_M = 0.005  # plate is as smooth on a large tank as on a small one
_THIN_FROM = 5000
# The following are in units of the survey's size.
_VOXEL = 1 / 25
_REACH = 0.03
_LARGEST_RADIUS = 60


def find_shell(xyz: Floats) -> tuple[Axis, float]:
    """A vertical axis and a radius near the shell's.

    Seen from above, a wall piles its points on one circle, while all else spreads out. Circles
    through three random points compete on a truncated loss (MSAC: Torr and Zisserman, 2000).
    """
    middle = np.median(xyz, axis=0)
    plan, size = xyz[:, :2] - middle[:2], size_in_plan(xyz)
    centres, radii = circles_through(plan[_triples(xyz[:, 2])])
    possible = (radii > 2 * _REACH * size) & (radii < _LARGEST_RADIUS * size)
    if not possible.any():
        raise on_a_line()
    centres, radii = centres[possible], radii[possible]
    best = np.argsort(_loss(sample_of(plan, _JUDGES), centres, radii, size))[:_FINALISTS]
    winner = best[_loss(sample_of(plan, _FINAL_JUDGES), centres[best], radii[best], size).argmin()]
    x, y = middle[:2] + centres[winner]
    return Axis(float(x), float(y), float(middle[2])), float(radii[winner])


def size_in_plan(xyz: Floats) -> float:
    plan = xyz[:, :2] - np.median(xyz[:, :2], axis=0)
    return max(float(np.quantile(np.hypot(plan[:, 0], plan[:, 1]), 0.6)), 1e-6)


def thinned(xyz: Floats) -> Floats:
    """One point to a voxel: a scanner puts most of its points on whatever is nearest to it."""
    if len(xyz) <= _THIN_FROM:
        return xyz
    voxels = np.floor((xyz - np.median(xyz, axis=0)) / (_VOXEL * size_in_plan(xyz)))
    keys = np.clip(voxels, -50_000, 50_000) @ np.array([1.0, 2.0**17, 2.0**34])
    first = np.unique(keys, return_index=True)[1]
    return xyz[np.sort(first)] if len(first) > _JUDGES else xyz


def _triples(z: Floats) -> Indices:
    """Half are drawn from like heights, where a tilted shell is still one circle."""
    random, count = np.random.default_rng(0), len(z)
    anywhere = random.integers(count, size=(_TRIALS // 2, 3))
    window = min(count, max(8, count // 6))
    lowest = random.integers(count - window + 1, size=(_TRIALS // 2, 1))
    alike = np.argsort(z, kind="stable")[lowest + random.integers(window, size=(_TRIALS // 2, 3))]
    return np.concatenate([anywhere, alike])


def _loss(plan: Floats, centres: Floats, radii: Floats, size: float) -> Floats:
    east, north = plan[:, 0] - centres[:, :1], plan[:, 1] - centres[:, 1:]
    misses = np.abs(np.sqrt(east * east + north * north) - radii[:, None]) / (_REACH * size)
    sharpness = max(_SHARPNESS, _REACH * size / _BLUNTEST_M)
    loss: Floats = np.log1p(sharpness * np.minimum(misses, 1)).sum(axis=1)
    return loss
