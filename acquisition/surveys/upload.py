"""An instrument's file as the shots of a survey."""

from pathlib import Path, PurePath
from tempfile import TemporaryDirectory

import numpy as np

from acquisition.surveys.record import Change
from drivers.points.options import PointOptions
from drivers.points.reader import read_points
from engine.errors import InputError
from engine.survey.geometry import Point, Pose, polar_of
from engine.survey.log import Purpose, Shot, Station

_MOST_POINTS = 50_000
_SITE_GRID_M = 1000.0


def read_upload(
    content: bytes, name: str, options: PointOptions, time: float
) -> tuple[Change, tuple[str, ...]]:
    """Every point is offered to the fit, which finds the wall among them."""
    suffix = PurePath(name).suffix
    with TemporaryDirectory(prefix="innage-") as folder:
        path = Path(folder, f"upload{suffix if suffix[1:].isalnum() and len(suffix) < 9 else ''}")
        path.write_bytes(content)
        try:
            points = read_points(path, options).located()
        except InputError as error:
            raise InputError(str(error).replace(str(path), name), error.field) from None
    if not 3 <= len(points) <= _MOST_POINTS:
        raise InputError(
            f"{name} holds {len(points):,} points; a stored survey takes 3 to {_MOST_POINTS:,}. "
            "For a scan, name it in a tank file and run `innage table`"
        )
    middle = np.median(points.xyz, axis=0)
    origin = middle if np.abs(middle).max() > _SITE_GRID_M else np.zeros(3)
    shots = []
    for index, xyz in enumerate((points.xyz - origin).tolist()):
        polar = polar_of(Point(*xyz))
        target = "".join(filter(str.isprintable, points.id_of(index)))[:80]
        shots.append(Shot(index + 1, 1, target, Purpose.WALL, time, polar.aim, polar.slope_m))
    warnings = tuple(warning.replace(str(path), name) for warning in points.warnings)
    return Change(stations=[Station(1, Pose(*origin.tolist()))], shots=shots), warnings
