"""How well a stack of circles is known, from the scatter of its own points."""

import numpy as np
from scipy.special import fdtrc, stdtrit

from engine.arrays import Floats
from engine.fitting.stack import OUT_OF_ROUND, Solution, Stack, solve

# Three points show no scatter. La Rosa's tanks scatter by about this much in radius.
ASSUMED_SCATTER_M = 0.01
# A band's variance is drawn towards the whole tank's, as if by this many further points.
_POOLING = 20
_SIGNIFICANT = 1e-3
_ROUNDING_M2 = 1e-12
_FREEDOM_FOR_SHAPE = 10


def covariance_of(stack: Stack) -> Floats:
    """The covariance of the axis' terms and the radii, in that order.

    A shell that is out of round is not noise: with even spacing its shape averages out, and with
    uneven spacing it shifts the result by an amount that can be worked out. So where the shape is
    significant, the noise is what remains without it, and the shift is counted in full.
    """
    circles = solve(stack.moments, stack.terms)
    shaped = solve(stack.moments, stack.terms + OUT_OF_ROUND)
    if not _is_out_of_round(circles, shaped):
        return _from_scatter(circles)
    first = len(stack.terms)
    common = np.delete(np.arange(len(shaped.step)), np.s_[first : first + len(OUT_OF_ROUND)])
    shift = circles.step - shaped.step[common]
    covariance: Floats = _from_scatter(shaped)[np.ix_(common, common)] + np.outer(shift, shift)
    return covariance


def is_significant(before: float, after: float, terms: int, freedom: int) -> bool:
    """The F test: whether further terms cut a sum of squares by more than chance would."""
    if before - after < _ROUNDING_M2:
        return False
    ratio = (before - after) / terms / max(after / freedom, _ROUNDING_M2)
    return bool(fdtrc(terms, freedom, ratio) < _SIGNIFICANT)


def _is_out_of_round(circles: Solution, shaped: Solution) -> bool:
    return shaped.freedom >= _FREEDOM_FOR_SHAPE and is_significant(
        circles.squares.sum(), shaped.squares.sum(), len(OUT_OF_ROUND), shaped.freedom
    )


def _from_scatter(solution: Solution) -> Floats:
    if solution.freedom <= 0:
        return ASSUMED_SCATTER_M**2 * solution.inverse
    pooled = solution.squares.sum() / solution.freedom
    freedoms = solution.counts - np.einsum("bij,ji->b", solution.normals, solution.inverse)
    variances = (solution.squares + _POOLING * pooled) / (freedoms + _POOLING)
    spread = np.einsum("b,bij->ij", variances, solution.normals)
    # Widened by Student's t, so that twice the uncertainty covers 95 % with few points too.
    widening = max(1.0, float(stdtrit(solution.freedom, 0.975)) / 2)
    covariance: Floats = widening**2 * solution.inverse @ spread @ solution.inverse
    return covariance
