"""A tank's axis, and where points lie about it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats

FARTHEST_M = 1e9  # no grid on earth has a larger coordinate

# Long clouds are worked through in pieces whose intermediate arrays stay in the processor's cache.
_PIECE = 16_384


@dataclass(frozen=True)
class Axis:
    """The line through (x_m, y_m, z_m) that moves slope_x and slope_y metres per metre up."""

    x_m: float
    y_m: float
    z_m: float
    slope_x: float = 0.0
    slope_y: float = 0.0

    @property
    def tilt(self) -> float:
        return math.hypot(self.slope_x, self.slope_y)

    def centre_at(self, z_m: float) -> tuple[float, float]:
        rise = z_m - self.z_m
        return self.x_m + self.slope_x * rise, self.y_m + self.slope_y * rise

    def moved(self, step: Floats) -> "Axis":
        """Add a step in x and y and, if it has four terms, in the two slopes."""
        names = ("x_m", "y_m", "slope_x", "slope_y")[: len(step)]
        changes = zip(names, step.tolist(), strict=True)
        return replace(self, **{name: getattr(self, name) + by for name, by in changes})

    def offsets(self, xyz: Floats) -> tuple[Floats, Floats, Floats]:
        """Each point's horizontal offset from the axis: east, north and its length."""
        rise = xyz[:, 2] - self.z_m
        east = xyz[:, 0] - self.x_m - self.slope_x * rise
        north = xyz[:, 1] - self.y_m - self.slope_y * rise
        return east, north, np.sqrt(east * east + north * north)

    def polar(self, xyz: Floats) -> tuple[Floats, Floats]:
        """Each point's distance from the axis, and its azimuth in radians clockwise from +y."""
        east, north, distance = self.offsets(xyz)
        return distance, np.arctan2(-east, -north) + math.pi


def pieces(count: int) -> Iterator[slice]:
    return (slice(start, start + _PIECE) for start in range(0, count, _PIECE))


def sample_of(xyz: Floats, most: int) -> Floats:
    """At most so many points, drawn evenly but not periodically: scans repeat in rows."""
    if len(xyz) <= most:
        return xyz
    places = (np.arange(most) + np.random.default_rng(0).random(most)) * (len(xyz) / most)
    return xyz[places.astype(np.intp)]


def arc_covered(azimuth: Floats) -> float:
    """The full circle less the widest gap between points, in radians."""
    ordered = np.sort(azimuth)
    return math.tau - float(np.diff(ordered, append=ordered[0] + math.tau).max())


def waves(azimuth: Floats, orders: range) -> list[Floats]:
    """Fourier terms round the shell. Order 1 is a shift of the centre, and order 2 ovality."""
    return [wave(order * azimuth) for order in orders for wave in (np.sin, np.cos)]
