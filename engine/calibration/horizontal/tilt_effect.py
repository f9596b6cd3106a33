"""What tilt does to a horizontal tank's table (Mora Casal & Mora Casal, 2019)."""

from dataclasses import replace

import numpy as np

from engine.calibration.result import TiltCorrection, Unseen
from engine.shapes.horizontal import HorizontalTank

# Closer near empty and full, where the correction changes fastest.
_LOWER_HALF = (0.0, 0.005, 0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.4)
_FILLS = np.array([*_LOWER_HALF, 0.5, *(1 - fill for fill in reversed(_LOWER_HALF))])


def tilt_corrections(tank: HorizontalTank) -> tuple[TiltCorrection, ...]:
    """At the same readings, the tilted tank less the level one, in percent of the full tank."""
    levels = _FILLS * tank.crown_m
    level, tilted = replace(tank, tilt_rad=0.0).volume(levels), tank.volume(levels)
    percent = 100 * (tilted - level) / tank.capacity_m3
    rows = np.column_stack([levels, level, tilted, percent]).tolist()
    return tuple(TiltCorrection(*row) for row in rows)


def unseen(tank: HorizontalTank) -> Unseen:
    """Liquid left at a reading of 0, and room left once the shell is full at the gauge."""
    at_zero, at_crown = tank.volume(np.array([0.0, tank.crown_m])).tolist()
    return Unseen(at_zero, max(tank.capacity_m3 - at_crown, 0.0))
