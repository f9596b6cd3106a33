"""What a surveyor should know before trusting a fit."""

from collections.abc import Iterator
from itertools import pairwise

from engine.arrays import Floats
from engine.fitting.bands import Band
from engine.fitting.covariance import ASSUMED_SCATTER_M
from engine.fitting.result import Partition, ShellFit

_FEWEST_POINTS = 8  # of a set on the smallest tanks, API MPMS 2.2D
_SHORT_ARC_DEG = 180
GREATEST_TILT_MM_PER_M = 30  # API MPMS 2.2D
_SMALLEST_RADIUS_M, _LARGEST_RADIUS_M = 0.2, 75
_ROUGH = 0.01  # rms, of the radius
# La Rosa's walls scatter by 8 to 16 mm, and courses differ by no more than their plates.
_UNEVEN_M, _LARGEST_STEP_M = 0.03, 0.05


def cautions(fit: ShellFit, empty: list[Band], seams: Floats) -> Iterator[str]:
    yield from _on_the_whole(fit)
    for band in empty:
        yield f"no wall point lies between the seams at {band.z_min_m:g} and {band.z_max_m:g} m"
    if len(seams) and len(fit.partitions) == 1 and not 0 < fit.partitions[0].band < len(seams):
        yield "no seam divides the wall; seams are heights in the survey's own frame"
    for number, (lower, upper) in enumerate(pairwise(fit.partitions), 1):
        if (step_m := abs(upper.radius_m - lower.radius_m)) > _LARGEST_STEP_M:
            yield (
                f"the radius changes by {1000 * step_m:.0f} mm between partitions {number} and "
                f"{number + 1}: check that both are the tank's wall"
            )
    if few := [part for part in fit.partitions if part.points < _FEWEST_POINTS]:
        yield f"few points (under {_FEWEST_POINTS}) in {_named(few, fit)}: the radius is uncertain"
    if short := [part for part in fit.partitions if part.arc_deg < _SHORT_ARC_DEG - 1e-6]:
        yield (
            f"a short arc (down to {min(part.arc_deg for part in short):.0f}°) in "
            f"{_named(short, fit)}: the radius and its uncertainty hold only if the shell is round"
        )


def _on_the_whole(fit: ShellFit) -> Iterator[str]:
    used, radius = sum(part.points for part in fit.partitions), fit.partitions[0].radius_m
    if used <= len(fit.partitions) + 2:
        yield (
            "the points are too few to check each other; the uncertainty assumes that they "
            f"scatter by {1000 * ASSUMED_SCATTER_M:g} mm"
        )
    if used < len(fit.kept) / 2:
        yield f"only {used} of {len(fit.kept)} points lie on the shell: check that it is the tank's"
    if fit.rms_m > _ROUGH * radius:
        yield f"the points lie {fit.rms_m:.3g} m (rms) from the circles: they are not a round shell"
    elif fit.rms_m > _UNEVEN_M:
        yield (
            f"the wall lies {1000 * fit.rms_m:.0f} mm (rms) from the circles: it is far from "
            "round, or something else was taken for wall"
        )
    if (fit.tilt_mm_per_m or 0) > GREATEST_TILT_MM_PER_M:
        yield f"the tilt is {fit.tilt_mm_per_m:.0f} mm/m; the method applies up to 30 mm/m"
    if not _SMALLEST_RADIUS_M < radius < _LARGEST_RADIUS_M:
        yield f"no tank has a radius of {radius:.4g} m: check the columns and the unit of length"


def _named(some: list[Partition], fit: ShellFit) -> str:
    if len(fit.partitions) == 1:
        return "the fit"
    numbers = ", ".join(str(fit.partitions.index(part) + 1) for part in some)
    return f"partition{'s' * (len(some) > 1)} {numbers}"
