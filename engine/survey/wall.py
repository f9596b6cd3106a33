"""The points that a survey offers to the fit: its shots, or a scan of which they are a sample."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Indices
from engine.survey.log import Log, Purpose, Shot, Status

_GOLDEN_RATIO = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class Wall:
    """`rows` says where in `xyz` each of the `shots` is."""

    xyz: Floats
    shots: list[Shot]
    rows: Indices


def sample_rows(count: int, most: int) -> Indices:
    """One from each of so many runs, at a place that no scanner's period can fall in step with.

    Stored surveys rely on this choice: it must not change.
    """
    edges = np.linspace(0, count, min(count, most) + 1).round().astype(np.intp)
    places = np.arange(len(edges) - 1) * _GOLDEN_RATIO % 1
    return np.asarray(edges[:-1] + places * np.diff(edges), dtype=np.intp)


def wall_of(log: Log, last_shot: int, scan: Floats | None = None) -> Wall:
    shots = log.usable(last_shot, Purpose.WALL)
    if scan is None:
        return Wall(np.array(log.points(shots)).reshape(-1, 3), shots, np.arange(len(shots)))
    rows = sample_rows(len(scan), len(log.shots))
    kept = np.array([shot.status is Status.KEPT for shot in log.shots])
    return Wall(np.delete(scan, rows[~kept], axis=0), shots, (rows - np.cumsum(~kept))[kept])
