"""One set of shots as a circle, and those of them that hit something else."""

from collections.abc import Sequence

import numpy as np

from engine.fitting.shell import fit_shell
from engine.survey.geometry import Point, Ring

# Nearer to the wall than this, a shot may be on a dent: the whole tank's fit decides.
_OBSTACLE_M = 0.06


def fit_ring(points: Sequence[Point]) -> tuple[Ring, list[bool]]:
    """The circle, and for each point whether it is clearly off the wall."""
    fit = fit_shell(np.array([(p.x_m, p.y_m, 0.0) for p in points]).reshape(-1, 3))
    circle = fit.partitions[0]
    stray = ~fit.kept & (np.abs(fit.deviation_m) > _OBSTACLE_M)
    return Ring(circle.centre_x_m, circle.centre_y_m, circle.radius_m), stray.tolist()
