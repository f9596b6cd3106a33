"""Sokkia SDR33 and SDR2x files, which Nikon and Spectra Precision instruments write too."""

import math
import re
from dataclasses import dataclass

from drivers.points.damage import Damage, scaled
from drivers.points.field_book import FieldBook, Given
from drivers.points.options import PointOptions
from drivers.points.polar import angle_in
from engine.errors import InputError
from engine.units import FOOT_M

NAME = "Sokkia SDR"
SIGNATURE = re.compile(r"^\x02?00[A-Z]{2}SDR ?[23]", re.MULTILINE)

_ANGLE_FLAGS = {"1": "deg", "2": "gon", "3": "mil", "4": "mil"}
_LENGTH_FLAGS = {"1": 1.0, "2": FOOT_M, "3": 1200 / 3937}
_RECORD = re.compile(r"\d\d[A-Za-z\d ]{0,2}", re.ASCII)
# A long model name shifts the instrument record, and puts other digits in column 51.
_FROM_HORIZON = re.compile(r"01.{47}[1-3]2(\s|$|-?\d\.)")


@dataclass
class _Job:
    id_width: int
    number_width: int
    angle_unit: str
    unit_m: float
    east_first: bool
    clockwise: bool
    from_horizon: bool = False

    def fields(self, line: str, ids: int, numbers: int) -> list[str]:
        """Ids and numbers touch, so they are cut by column."""
        fields, start = [], 4
        for width in [self.id_width] * ids + [self.number_width] * numbers:
            fields.append(line[start : start + width].strip())
            start += width
        return [_name(field) for field in fields[:ids]] + fields[ids:]

    def place(self, first: str, second: str, height: str) -> Given:
        east, north = (first, second) if self.east_first else (second, first)
        return scaled(east, self.unit_m), scaled(north, self.unit_m), scaled(height, self.unit_m)

    def hz(self, field: str) -> float | None:
        angle = angle_in(self.angle_unit, field)
        return angle if self.clockwise or not angle else math.tau - angle

    def zenith(self, field: str) -> float | None:
        angle = angle_in(self.angle_unit, field)
        return (
            (math.pi / 2 - angle) % math.tau if self.from_horizon and angle is not None else angle
        )


def read(lines: list[str], book: FieldBook, damage: Damage, options: PointOptions) -> None:
    job: _Job | None = None
    for line_number, raw in enumerate(lines, 1):
        line = raw.lstrip("\x02")
        # ETX leads the checksum, and DD a record that was deleted on the instrument.
        if not line.strip(" \t\x04") or line.startswith(("\x03", "DD")):
            continue
        with damage.at(line_number):
            if SIGNATURE.match(line):
                job = _header(line, options)
            elif job is not None:
                _record(line, job, book)
            elif line.startswith(("08", "09")):
                raise InputError("a point stands before the header that gives its units")


def _header(line: str, options: PointOptions) -> _Job:
    # A long local date shifts the flags, so they are counted from the end.
    flags = line.rstrip()[-6:]
    if not (flags.isdigit() and flags[0] in _ANGLE_FLAGS and flags[1] in _LENGTH_FLAGS):
        if options.angle_unit is None:
            raise InputError(
                "the header does not end in six unit flags; give --angle-unit to read the file "
                "in metres, north before east",
                "angle_unit",
            )
        flags = "111111"
    wide = line[7:9].lstrip().startswith("3")
    return _Job(
        id_width=16 if wide else 4,
        number_width=16 if wide else 10,
        angle_unit=options.angle_unit or _ANGLE_FLAGS[flags[0]],
        unit_m=_LENGTH_FLAGS[flags[1]],
        east_first=flags[4] == "2",
        clockwise=flags[5] != "2",
    )


def _record(line: str, job: _Job, book: FieldBook) -> None:
    if not _RECORD.fullmatch(line[:4]):
        raise InputError(f"{line[:20]!r} does not begin an SDR record")
    match line[:2]:
        case "01":
            job.from_horizon = bool(_FROM_HORIZON.match(line))
        case "02":
            name, first, second, height, instrument = job.fields(line, 1, 4)
            book.set_up(name, job.place(first, second, height))
            book.instrument_height_m = scaled(instrument, job.unit_m) or 0.0
        case "03":
            book.target_height_m = scaled(job.fields(line, 0, 1)[0], job.unit_m) or 0.0
        case "07":
            _, _, azimuth, reading = job.fields(line, 2, 2)
            book.orient(angle_in(job.angle_unit, azimuth), job.hz(reading))
        case "08":
            name, first, second, height = job.fields(line, 1, 3)
            if first and not second:
                raise InputError("the record ends after its first coordinate")
            book.coordinates(name, job.place(first, second, height))
        case "09":
            _, name, slope, zenith, hz = job.fields(line, 2, 3)
            if not (slope or zenith or hz):
                raise InputError("the observation holds no value")
            polar = job.hz(hz), job.zenith(zenith), scaled(slope, job.unit_m)
            book.shot(name, polar, reduced=line[2:4] == "MC")
        case "11" if job.fields(line, 2, 2)[3]:
            book.warnings.append("reduced observations (record 11) are not read")


def _name(field: str) -> str:
    """Point numbers are padded with zeros."""
    return (field.lstrip("0") or "0") if field.isdigit() else field
