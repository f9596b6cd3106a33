"""What the shots so far say of the tank."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError
from engine.fitting.result import ShellFit
from engine.fitting.shell import fit_shell
from engine.survey.floor import foot_height
from engine.survey.geometry import Point, Ring
from engine.survey.log import ON_THE_TANK, Layout, Log, Purpose, Shot


@dataclass(frozen=True, slots=True)
class Spot:
    """A shot on the tank. Heights are above the shell's foot; deviations are outward."""

    shot: Shot
    point: Point
    height_m: float
    azimuth_rad: float | None
    deviation_m: float | None
    used: bool


@dataclass(frozen=True)
class Analysis:
    """With no `fit`, `trouble` says why."""

    base_z_m: float
    fit: ShellFit | None
    trouble: str | None
    spots: tuple[Spot, ...]

    def used(self, *purposes: Purpose) -> list[Spot]:
        return [spot for spot in self.spots if spot.used and spot.shot.purpose in purposes]


def analyse(
    log: Log,
    layout: Layout | None,
    stated_base_z_m: float | None,
    courses_m: Sequence[tuple[float, float]],
    last_shot: int,
) -> Analysis:
    """Shots after `last_shot` are shown, but not used."""
    good = [s for s in log.kept(*ON_THE_TANK) if s.number <= last_shot and log.placed(s)]
    wall = [shot for shot in good if shot.purpose is Purpose.WALL]
    base_z_m = _base(log, layout, good) if layout else stated_base_z_m or 0.0
    seams_m = [base_z_m + top_m for _, top_m in courses_m[:-1]]
    fit, trouble, used = None, None, {shot.number for shot in good}
    try:
        fit = fit_shell(np.array(log.points(wall)).reshape(-1, 3), seams_m)
        used -= {shot.number for shot, kept in zip(wall, fit.kept, strict=True) if not kept}
    except InputError as error:
        trouble = str(error) if wall else "no point of the wall has been shot"
    spots = []
    for shot in log.shots:
        if shot.purpose in ON_THE_TANK and (point := log.placed(shot)):
            ring = (fit and _ring_at(fit, seams_m, point.z_m)) or (layout and layout.ring)
            azimuth_rad = ring.azimuth_of(point) if ring else None
            deviation_m = -ring.inset_of(point) if ring and shot.purpose is Purpose.WALL else None
            height_m = point.z_m - base_z_m
            spots.append(Spot(shot, point, height_m, azimuth_rad, deviation_m, shot.number in used))
    return Analysis(base_z_m, fit, trouble, tuple(spots))


def _base(log: Log, layout: Layout, good: Sequence[Shot]) -> float:
    foot = log.points(shot for shot in good if shot.purpose is Purpose.FOOT)
    floor = log.points(shot for shot in good if shot.purpose is Purpose.FLOOR)
    try:
        return foot_height(foot, layout.ring, floor)
    except InputError:
        return layout.base_z_m


def _ring_at(fit: ShellFit, seams_m: Sequence[float], z_m: float) -> Ring:
    band = bisect_right(seams_m, z_m)
    partition = min(fit.partitions, key=lambda each: abs(each.band - band))
    rise_m = z_m - (partition.z_min_m + partition.z_max_m) / 2
    return Ring(
        partition.centre_x_m + fit.axis.slope_x * rise_m,
        partition.centre_y_m + fit.axis.slope_y * rise_m,
        partition.radius_m,
    )
