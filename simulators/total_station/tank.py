"""An empty vertical tank, as a laser sees it. The origin is the middle of the shell's foot."""

import math
from dataclasses import dataclass

Vector = tuple[float, float, float]


@dataclass(frozen=True)
class Dent:
    bearing_deg: float
    height_m: float
    depth_m: float
    reach_m: float = 1.0


@dataclass(frozen=True)
class Ladder:
    bearing_deg: float
    width_m: float = 0.5
    stand_off_m: float = 0.2


@dataclass(frozen=True)
class Column:
    east_m: float
    north_m: float
    radius_m: float = 0.15


@dataclass(frozen=True)
class Tank:
    """Ovality adds to the radius north and south, and takes from it east and west.

    The axis leans east by `tilt`. The floor rises towards the middle by `floor_slope`.
    """

    radius_m: float = 10.0
    height_m: float = 12.0
    ovality_m: float = 0.0
    tilt: float = 0.0
    floor_slope: float = 0.0
    dents: tuple[Dent, ...] = ()
    ladders: tuple[Ladder, ...] = ()
    columns: tuple[Column, ...] = ()

    def holds(self, point: Vector) -> bool:
        east, north, up = point
        east -= self.tilt * up
        reach = math.hypot(east, north)
        floor = self.floor_slope * (self.radius_m - reach)
        return floor < up < self.height_m and reach < self._wall(math.atan2(east, north), up)

    def range(self, origin: Vector, direction: Vector) -> float:
        """The distance to the first thing that the beam meets."""
        near, far = 0.0, 3 * self.radius_m + self.height_m
        while far - near > 1e-7:
            middle = (near + far) / 2
            if self.holds(along(origin, direction, middle)):
                near = middle
            else:
                far = middle
        return min([near, *(_to_column(column, origin, direction) for column in self.columns)])

    def _wall(self, bearing: float, up: float) -> float:
        radius = self.radius_m + self.ovality_m * math.cos(2 * bearing)
        for dent in self.dents:
            away = math.hypot(self._arc(bearing, dent.bearing_deg), up - dent.height_m)
            radius -= dent.depth_m * math.exp(-((away / dent.reach_m) ** 2))
        for ladder in self.ladders:
            if self._arc(bearing, ladder.bearing_deg) < ladder.width_m / 2:
                radius -= ladder.stand_off_m
        return radius

    def _arc(self, bearing: float, other_deg: float) -> float:
        return abs(math.remainder(bearing - math.radians(other_deg), math.tau)) * self.radius_m


def along(origin: Vector, direction: Vector, distance: float) -> Vector:
    return (
        origin[0] + distance * direction[0],
        origin[1] + distance * direction[1],
        origin[2] + distance * direction[2],
    )


def _to_column(column: Column, origin: Vector, direction: Vector) -> float:
    east, north = column.east_m - origin[0], column.north_m - origin[1]
    level = direction[0] ** 2 + direction[1] ** 2
    towards = east * direction[0] + north * direction[1]
    discriminant = towards**2 - level * (east**2 + north**2 - column.radius_m**2)
    if towards <= 0 or discriminant <= 0:
        return math.inf
    return (towards - math.sqrt(discriminant)) / level
