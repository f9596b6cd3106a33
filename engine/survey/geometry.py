"""Directions, readings and the frames of stations.

Hz grows clockwise seen from above, from the y axis; the zenith angle is 0 straight up.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

GON_RAD = math.pi / 200


class Point(NamedTuple):
    x_m: float
    y_m: float
    z_m: float


class Aim(NamedTuple):
    hz_rad: float
    zenith_rad: float

    def reversed(self) -> "Aim":
        """The same direction in the telescope's other face."""
        return Aim((self.hz_rad + math.pi) % math.tau, math.tau - self.zenith_rad)


class Polar(NamedTuple):
    hz_rad: float
    zenith_rad: float
    slope_m: float

    @property
    def aim(self) -> Aim:
        return Aim(self.hz_rad, self.zenith_rad)

    def point(self) -> Point:
        """In the instrument's frame; the same in either face."""
        level_m = self.slope_m * math.sin(self.zenith_rad)
        return Point(
            level_m * math.sin(self.hz_rad),
            level_m * math.cos(self.hz_rad),
            self.slope_m * math.cos(self.zenith_rad),
        )


def polar_of(point: Point) -> Polar:
    """The reading, in face 1, that gives this point."""
    x, y, z = point
    return Polar(math.atan2(x, y) % math.tau, math.atan2(math.hypot(x, y), z), math.hypot(x, y, z))


def mean_point(points: Sequence[Point]) -> Point:
    return Point(*(fmean(values) for values in zip(*points, strict=True)))


def turn_between(from_rad: float, to_rad: float) -> float:
    """The shorter way round, positive clockwise."""
    return (to_rad - from_rad + math.pi) % math.tau - math.pi


@dataclass(frozen=True)
class Pose:
    """Where a levelled instrument stands in the survey's frame, and the bearing of its Hz zero."""

    x_m: float = 0.0
    y_m: float = 0.0
    z_m: float = 0.0
    turn_rad: float = 0.0

    def to_survey(self, point: Point) -> Point:
        x, y = _turned(point.x_m, point.y_m, self.turn_rad)
        return Point(x + self.x_m, y + self.y_m, point.z_m + self.z_m)

    def aim_at(self, point: Point) -> Aim:
        x, y = _turned(point.x_m - self.x_m, point.y_m - self.y_m, -self.turn_rad)
        return polar_of(Point(x, y, point.z_m - self.z_m)).aim


def _turned(x_m: float, y_m: float, clockwise_rad: float) -> tuple[float, float]:
    cos, sin = math.cos(clockwise_rad), math.sin(clockwise_rad)
    return x_m * cos + y_m * sin, y_m * cos - x_m * sin


@dataclass(frozen=True)
class Ring:
    """The wall at one height, as a circle. Azimuths are seen from its centre."""

    x_m: float
    y_m: float
    radius_m: float

    def at(self, azimuth_rad: float, z_m: float, inset_m: float = 0.0) -> Point:
        reach_m = self.radius_m - inset_m
        return Point(
            self.x_m + reach_m * math.sin(azimuth_rad),
            self.y_m + reach_m * math.cos(azimuth_rad),
            z_m,
        )

    def inset_of(self, point: Point) -> float:
        """How far the point lies inside the wall."""
        return self.radius_m - math.hypot(point.x_m - self.x_m, point.y_m - self.y_m)

    def azimuth_of(self, point: Point) -> float:
        return math.atan2(point.x_m - self.x_m, point.y_m - self.y_m) % math.tau

    def azimuth_seen_at(self, hz_rad: float) -> float:
        """The azimuth of the wall that an instrument at the origin sees at this Hz."""
        across_m = self.y_m * math.sin(hz_rad) - self.x_m * math.cos(hz_rad)
        return (hz_rad + math.asin(across_m / self.radius_m)) % math.tau
