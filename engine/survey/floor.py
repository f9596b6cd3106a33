"""Aiming at a floor whose height is not yet known, and finding the shell's foot from it."""

import math
from collections.abc import Sequence

import numpy as np

from engine.errors import InputError
from engine.survey.geometry import Point, Pose, Ring
from engine.survey.plan import FOOT_INSET_M

_AGREES_M = 0.02
_MOST_STEP_M = 0.15
_WALL_INSET_M = FOOT_INSET_M / 2
_STEEPEST_RAD = math.radians(50)  # below the horizon; the instrument's own base hides the rest


def height_near(place: Point, known: Sequence[Point]) -> float:
    """That of the nearest floor point, or with none the place's own."""
    return min(known, key=lambda point: math.dist(point[:2], place[:2]), default=place).z_m


def corrected_height(expected_z_m: float, hit: Point, ring: Ring) -> float:
    """What to expect next after a stray shot. A hit on the wall means the floor is lower."""
    if ring.inset_of(hit) < _WALL_INSET_M:
        return min(expected_z_m, hit.z_m) - _MOST_STEP_M / 2
    return min(max(hit.z_m, expected_z_m - _MOST_STEP_M), expected_z_m + _MOST_STEP_M)


def why_stray(expected_z_m: float, hit: Point, ring: Ring) -> str | None:
    """A floor that is not where expected is believed once a shot beside it agrees."""
    if ring.inset_of(hit) < _WALL_INSET_M:
        return "it hit the wall, not the floor"
    if abs(off_m := hit.z_m - expected_z_m) > _AGREES_M:
        return f"it landed {1000 * off_m:+.0f} mm from the floor's expected height"
    return None


def clear_of_tripod(place: Point, pose: Pose) -> Point:
    least_m = (pose.z_m - place.z_m) / math.tan(_STEEPEST_RAD)
    east_m, north_m = place.x_m - pose.x_m, place.y_m - pose.y_m
    if math.hypot(east_m, north_m) >= least_m:
        return place
    bearing = math.atan2(east_m, north_m)
    return Ring(pose.x_m, pose.y_m, least_m).at(bearing, place.z_m)


def foot_height(foot: Sequence[Point], ring: Ring, floor: Sequence[Point] = ()) -> float:
    """The mean height of the shell's foot. The floor's slope carries the shots out to the wall."""
    if len(foot) < 3:
        raise InputError(
            f"only {len(foot)} shots found the floor beside the shell; clear the view to it"
        )
    points = [*foot, *floor]
    plane = np.array([(1.0, p.x_m - ring.x_m, p.y_m - ring.y_m) for p in points])
    insets = np.array([ring.inset_of(p) for p in points])
    heights = np.array([p.z_m for p in points])
    if floor:
        slope = np.linalg.lstsq(np.column_stack([plane, insets]), heights)[0][-1]
        heights -= slope * insets
    return float(np.linalg.lstsq(plane[: len(foot)], heights[: len(foot)])[0][0])
