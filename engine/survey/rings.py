"""One set of shots as a circle, and those of them that hit something else."""

from collections.abc import Sequence
from enum import Enum, auto

import numpy as np

from engine.arrays import Floats
from engine.fitting.axis import waves
from engine.fitting.shell import fit_shell
from engine.survey.geometry import Point, Ring

OBSTACLE_M = 0.06  # nearer to the wall than this, a shot may be on a dent
_LEAST_DOUBT_M = 0.006
_DOUBT_RATIO = 6.0  # to the scatter of the other shots
_FEWEST_TO_DOUBT = 8


class Standing(Enum):
    ON_THE_WALL = auto()
    IN_DOUBT = auto()  # on a dent, or grazing the side of a fitting: only a further shot can tell
    ON_AN_OBSTACLE = auto()


def fit_ring(points: Sequence[Point]) -> tuple[Ring, list[Standing]]:
    fit = fit_shell(np.array([(p.x_m, p.y_m, 0.0) for p in points]).reshape(-1, 3))
    circle = fit.partitions[0]
    clear = fit.kept | (np.abs(fit.deviation_m) <= OBSTACLE_M)
    standings = [Standing.ON_THE_WALL if each else Standing.ON_AN_OBSTACLE for each in clear]
    if clear.sum() >= _FEWEST_TO_DOUBT:
        proud = _stands_proud(np.radians(fit.azimuth_deg[clear]), fit.deviation_m[clear])
        for index in np.flatnonzero(clear)[proud]:
            standings[index] = Standing.IN_DOUBT
    return Ring(circle.centre_x_m, circle.centre_y_m, circle.radius_m), standings


def _stands_proud(azimuths_rad: Floats, deviations_m: Floats) -> list[bool]:
    """For each shot, whether it lies well inside the oval that the others make."""
    design = np.column_stack([np.ones_like(azimuths_rad), *waves(azimuths_rad, range(1, 3))])
    hat = design @ np.linalg.pinv(design)
    residuals_m = deviations_m - hat @ deviations_m
    # Leave-one-out residuals and scatters in closed form (Belsley, Kuh & Welsch 1980, 2.1).
    alone_m = residuals_m / np.maximum(1 - np.diag(hat), 1e-6)
    others_m2 = residuals_m @ residuals_m - residuals_m * alone_m
    scatter_m = np.sqrt(np.maximum(others_m2, 0) / (len(design) - design.shape[1] - 1))
    return list(-alone_m > np.maximum(_LEAST_DOUBT_M, _DOUBT_RATIO * scatter_m))
