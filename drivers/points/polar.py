"""A total station's geometry: Hz grows clockwise from north, and V is the zenith angle."""

import math
import re

from engine.errors import InputError

DEGREE = math.pi / 180
GON = math.pi / 200
MIL = math.pi / 3200

_PACKED = re.compile(r"([-+]?)(\d{1,3})(?:\.(\d*))?", re.ASCII)


def to_xyz(hz_rad: float, zenith_rad: float, slope_m: float) -> tuple[float, float, float]:
    """East, north and up from the instrument's centre, in either face."""
    level_m = slope_m * math.sin(zenith_rad)
    return level_m * math.sin(hz_rad), level_m * math.cos(hz_rad), slope_m * math.cos(zenith_rad)


def packed_dms(text: str) -> float:
    """DDD.MMSSs in radians. It is read from its digits: as a float, 10.30 may be 10°29′99″."""
    match = _PACKED.fullmatch(text.strip())
    if match is None:
        raise InputError(f"{text!r} is not an angle of the form DDD.MMSS")
    digits = (match[3] or "").ljust(4, "0")
    minutes, seconds = int(digits[:2]), float(f"{digits[2:4]}.{digits[4:]}")
    if minutes >= 60 or seconds >= 60:
        raise InputError(f"{text!r} is not DDD.MMSS: it has 60 or more minutes or seconds")
    return float(f"{match[1]}1") * (int(match[2]) + minutes / 60 + seconds / 3600) * DEGREE
