"""The shell's broad shape (tilt, taper, ovality), fitted so that clutter has no say in it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats, Indices, Mask
from engine.fitting.axis import Axis, waves
from engine.fitting.bands import band_of
from engine.fitting.plan_view import no_shell

_MAD_TO_SD = 1.4826
_CAUCHY = 2.0
_IGNORED_BEYOND = 6.0  # standard deviations
_NEAR = 0.06  # of the radius
_LEAST_SCATTER = 1e-4  # of the radius
_ROUNDS, _SETTLED = 8, 0.02
_HIGHEST_ORDER = 4
_POINTS_PER_TERM = 4
_LEAST_HEIGHT_M = 0.3
_FEWEST_FOR_A_STEP = 6
_USUAL_STEP_M, _LIKELY_STEP_M = 0.045, 0.25
_ALONE = 0.75  # of a band's points
_LARGEST_STEP = 0.15  # of the radius
_STEEPEST = 0.5  # m/m
_LOOSEST = 0.015  # scatter, of the radius
# With no neighbour to judge by, a point this near the surface is wall. Fittings stand further off.
LONE_DENT_M = 0.045
NOISE = 4.5  # standard deviations


@dataclass(frozen=True, eq=False)
class Surface:
    """Distance from the axis as a short Fourier series, linear in height, with a step per band."""

    axis: Axis
    radius_m: float
    seams_m: Floats
    steps_m: Floats
    heights_m: tuple[float, float]
    order: int
    leans: bool
    coefficients: Floats
    scatter_m: float

    @property
    def is_a_shell(self) -> bool:
        """An axis that leans far enough makes any flat cloud look like a wall."""
        upright = self.axis.tilt < _STEEPEST
        return upright and self.scatter_m < _LOOSEST * self.radius_m

    @property
    def reach_m(self) -> float:
        """How far off the surface a point may lie, and be wall on that ground alone."""
        return max(NOISE * self.scatter_m, min(LONE_DENT_M, 0.02 * self.radius_m))

    def band_of(self, z: Floats) -> Indices:
        return band_of(z, self.seams_m)

    def terms(self, azimuth: Floats, z: Floats) -> Floats:
        terms = [np.ones(len(z)), *waves(azimuth, range(1, self.order + 1))]
        if self.leans:
            rise = np.clip(z, *self.heights_m) - self.axis.z_m
            terms += [term * rise for term in terms]
            if len(self.seams_m):  # the steps stand for the taper
                terms[len(terms) // 2] = np.zeros(len(z))
        return np.array(terms)

    def shape(self, azimuth: Floats, z: Floats) -> Floats:
        """The wall's distance from the axis, before its band's step."""
        return self.radius_m + self.coefficients @ self.terms(azimuth, z)

    def residuals(self, xyz: Floats) -> tuple[Floats, Floats]:
        """How far outside the surface each point lies, and its azimuth."""
        distance, azimuth = self.axis.polar(xyz)
        z = xyz[:, 2]
        return distance - self.shape(azimuth, z) - self.steps_m[self.band_of(z)], azimuth


def fit_surface(xyz: Floats, axis: Axis, radius_m: float, seams_m: Floats) -> Surface:
    """Iteratively reweighted least squares, from a rough circle.

    Orders are let in one by one: let in at once, they would bend round a ladder.
    """
    steps = np.zeros(len(seams_m) + 1)
    surface = Surface(axis, radius_m, seams_m, steps, (0, 0), 0, False, np.zeros(1), 0.0)
    for order in (1, 1, 1, *range(2, _HIGHEST_ORDER + 1)):
        residual, azimuth = surface.residuals(xyz)
        near = np.abs(residual) < _NEAR * radius_m
        if near.sum() < _POINTS_PER_TERM:
            raise no_shell(xyz)
        sectors = len(np.unique((azimuth[near] * 36 / math.tau).astype(int)))
        if order > 1 and min(sectors / order, near.sum() / (2 * order + 1)) < _POINTS_PER_TERM:
            break
        surface = _refined(surface, xyz[near], residual[near], order)
        if order == 1:
            surface = _recentred(surface)
        surface = stepped(surface, xyz)
    return surface


def robust_scatter(residual: Floats, terms: int = 0) -> float:
    """The median's estimate of σ, with Rousseeuw and Leroy's factor for small samples."""
    few = 1 + 5 / max(len(residual) - terms, 1)
    middle = len(residual) // 2
    return _MAD_TO_SD * few * float(np.partition(np.abs(residual), middle)[middle])


def _refined(surface: Surface, xyz: Floats, residual: Floats, order: int) -> Surface:
    z = xyz[:, 2]
    low, high = np.quantile(z, [0.15, 0.85])
    enough = len(z) >= (_POINTS_PER_TERM if order > 1 else 2) * (4 * order + 2)
    leans = enough and high - low > level_height_m(surface.radius_m)
    surface = replace(surface, order=order, leans=bool(leans), heights_m=(z.min(), z.max()))
    distance, azimuth = surface.axis.polar(xyz)
    terms = surface.terms(azimuth, z)
    target = distance - surface.radius_m - surface.steps_m[surface.band_of(z)]
    scatter = math.inf
    for _ in range(_ROUNDS):
        before = scatter
        scatter = max(robust_scatter(residual, len(terms)), _LEAST_SCATTER * surface.radius_m)
        if abs(before - scatter) < _SETTLED * scatter:
            break
        size = np.abs(residual) / scatter
        weighted = terms * ((size < _IGNORED_BEYOND) / (1 + (size / _CAUCHY) ** 2))
        coefficients = np.linalg.lstsq(weighted @ terms.T, weighted @ target, rcond=1e-10)[0]
        residual = target - coefficients @ terms
    close = np.abs(residual) < _IGNORED_BEYOND * scatter
    if not close.any():
        raise no_shell(xyz)
    scatter = robust_scatter(residual[close], len(terms))
    return replace(surface, coefficients=coefficients.astype(float), scatter_m=scatter)


def _recentred(surface: Surface) -> Surface:
    """Move the terms of order 1 into the axis, where they are exact."""
    shifts = [1, 2, 4, 5] if surface.leans else [1, 2]
    coefficients = surface.coefficients.copy()
    coefficients[[0, *shifts]] = 0
    return replace(
        surface,
        axis=surface.axis.moved(surface.coefficients[shifts]),
        radius_m=surface.radius_m + float(surface.coefficients[0]),
        coefficients=coefficients,
    )


def stepped(surface: Surface, xyz: Floats) -> Surface:
    """Give each band a radius of its own. One with too few points follows its neighbours."""
    if not len(surface.seams_m):
        return surface
    residual, z = surface.residuals(xyz)[0], xyz[:, 2]
    bands = surface.band_of(z)
    on_wall: Mask = np.abs(residual) < _IGNORED_BEYOND * surface.scatter_m
    fewest = on_wall.sum() / len(np.unique(bands)) / 3
    steps = {}
    for band in np.unique(bands).tolist():
        step = _step(surface, residual[bands == band], z[bands == band], fewest)
        if step is not None:
            steps[band] = surface.steps_m[band] + step
    if not steps:
        return surface
    every = np.arange(len(surface.steps_m))
    return replace(surface, steps_m=np.interp(every, list(steps), list(steps.values())))


def _step(surface: Surface, residual: Floats, z: Floats, fewest: float) -> float | None:
    """Wall in line with the other courses comes first, however many points a girder has."""
    tight = min(max(3 * surface.scatter_m, 0.001 * surface.radius_m), _USUAL_STEP_M)
    fewest = max(_FEWEST_FOR_A_STEP, fewest)
    in_line = _agreeing(residual, _USUAL_STEP_M, tight)
    if in_line.sum() >= fewest:
        return float(np.median(residual[in_line]))
    apart = _agreeing(residual, _LARGEST_STEP * surface.radius_m, tight)
    if apart.sum() < max(fewest, 2 * in_line.sum()):
        return None
    step = float(np.median(residual[apart]))
    # A level ring may be floor, roof or girder. A course's lies clear of the seams.
    low, high = np.quantile(z[apart], [0.15, 0.85])
    clear = np.abs(surface.seams_m - (low + high) / 2).min() > level_height_m(surface.radius_m)
    likely = clear and (abs(step) < _LIKELY_STEP_M or apart.mean() > _ALONE)
    return step if likely or high - low > level_height_m(surface.radius_m) else None


def _agreeing(residual: Floats, reach_m: float, tight_m: float) -> Mask:
    """The points about the densest value within reach, if they are a fair share of those."""
    within: Mask = np.abs(residual) < reach_m
    ordered = np.sort(residual[within])
    if len(ordered) < _FEWEST_FOR_A_STEP:
        return within
    count = min(max(len(ordered) // 4, _FEWEST_FOR_A_STEP), len(ordered) // 2)
    first = (ordered[count:] - ordered[:-count]).argmin()
    agreeing: Mask = np.abs(residual - ordered[first + count // 2]) < tight_m
    return agreeing if agreeing.sum() >= len(ordered) / 4 else np.zeros_like(agreeing)


def level_height_m(radius_m: float) -> float:
    """Points that span less height than this lie on one level."""
    return min(_LEAST_HEIGHT_M, radius_m / 10)
