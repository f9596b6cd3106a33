"""What a survey hands to a worker. The imports wait, so that the service itself stays light."""

from collections.abc import Callable
from dataclasses import replace
from datetime import tzinfo
from pathlib import Path
from typing import TYPE_CHECKING

from acquisition.surveys.record import Change, Survey, TankCopy
from acquisition.surveys.tank_copy import outline_of
from drivers.points.options import PointOptions
from engine.survey.log import Log
from engine.survey.review import Review

if TYPE_CHECKING:
    from engine.arrays import Floats
    from engine.calibration.result import Calibration


def take_in(
    survey: Survey, path: Path, name: str, options: PointOptions, copy: TankCopy | None
) -> tuple[Survey, Change, Review]:
    """Read an uploaded file and fit it."""
    from acquisition.surveys import results, upload

    if copy:
        survey = replace(survey, outline=outline_of(copy).succeeding(survey.outline))
    points, warnings = upload.read_file(path, name, options)
    survey = replace(survey, file=upload.describe(path, name, options, points), warnings=warnings)
    first = upload.as_shots(points, survey.started_at)
    log, scan = Log(first.stations, first.shots), points.xyz if survey.is_scan else None
    return survey, replace(first, tank=copy), results.review(survey, log, False, scan)


def review(survey: Survey, log: Log, scan: Path | None) -> Review:
    from acquisition.surveys import results

    return results.review(survey, log, survey.finished_at is not None, _points(survey, scan))


def calibrate(
    survey: Survey,
    log: Log,
    scan: Path | None,
    copy: TankCopy,
    zone: tzinfo,
    render: Callable[["Calibration"], bytes] | None,
) -> tuple["Calibration", bytes]:
    from acquisition.surveys import results

    calibration = results.calibration_of(survey, log, copy, zone, _points(survey, scan))
    return calibration, render(calibration) if render else b""


def _points(survey: Survey, scan: Path | None) -> "Floats | None":
    if scan is None or survey.file is None:
        return None
    from acquisition.surveys.upload import read_file

    return read_file(scan, survey.file.name, survey.file.options)[0].xyz
