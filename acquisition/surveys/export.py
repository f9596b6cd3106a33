"""A survey's shots for other programs. Coordinates are in the survey's frame."""

import csv
import io
import math
from datetime import UTC, datetime
from itertools import count, groupby

from acquisition.surveys.record import Survey
from drivers.points.gsi_words import observation_block, station_block
from engine.survey.geometry import Pose
from engine.survey.log import ON_THE_TANK, Log, Shot

_POINT_COLUMNS = ["id", "x_m", "y_m", "z_m", "code"]
_RECORD_COLUMNS = [
    *("shot", "station", "time", "hz_deg", "zenith_deg", "slope_m"),
    *("reverse_hz_deg", "reverse_zenith_deg", "reverse_slope_m"),
    *("instrument_code", "warning", "status", "reason", "by"),
]


def export_csv(survey: Survey, log: Log, everything: bool = False) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_POINT_COLUMNS + _RECORD_COLUMNS * everything)
    for shot in log.shots if everything else _standing(survey, log):
        place = [f"{value:.5f}" for value in log.placed(shot) or ()] or [""] * 3
        writer.writerow([_text(shot.target), *place, shot.purpose, *_record(shot) * everything])
    return text.getvalue().encode()


def export_gsi(survey: Survey, log: Log) -> bytes:
    """GSI-16: each station, then its shots as read in face 1, with their coordinates."""
    blocks, numbers = [], count(1)
    for station, shots in groupby(_standing(survey, log), lambda shot: shot.station):
        pose = log.stations[station - 1].pose or Pose()
        blocks.append(station_block(next(numbers), f"S{station}", (pose.x_m, pose.y_m, pose.z_m)))
        blocks += [
            observation_block(
                next(numbers), shot.target, *shot.aim, shot.slope_m, log.placed(shot), shot.purpose
            )
            for shot in shots
            if shot.aim
        ]
    return "".join(blocks).encode("ascii")


def _standing(survey: Survey, log: Log) -> list[Shot]:
    last = survey.last_usable_shot(log)
    return [shot for shot in log.kept(*ON_THE_TANK) if shot.number <= last and log.placed(shot)]


def _record(shot: Shot) -> list[object]:
    reverse = shot.reverse
    return [
        shot.number,
        shot.station,
        datetime.fromtimestamp(shot.time, UTC).isoformat(timespec="seconds"),
        *(map(math.degrees, shot.aim) if shot.aim else ("", "")),
        shot.slope_m,
        *((*map(math.degrees, reverse.aim), reverse.slope_m) if reverse else ("", "", "")),
        shot.code,
        _text(shot.warning),
        shot.status,
        _text(shot.reason),
        _text(shot.by),
    ]


def _text(text: str | None) -> str:
    """A spreadsheet must not take it for a formula."""
    return f"'{text}" if text and text.lstrip().startswith(("=", "+", "-", "@")) else text or ""
