"""A chart's rows put in order and checked, with each fault told in the chart's own terms."""

import math
import operator
from itertools import pairwise
from typing import NamedTuple

from drivers.charts.entries import Entry, Printed
from drivers.charts.options import GaugedBy
from engine.errors import InputError
from engine.tables.checks import find_slips
from engine.tables.slips import Slip, resolution
from engine.units import INCHES, Unit

_MOST_NAMED = 20
_LARGEST = 1e12


class Reviewed(NamedTuple):
    """Rows of gauge reading and volume in SI, with the readings rising."""

    rows: list[tuple[float, float]]
    uncertainties_m3: list[float] | None
    level_unit: Unit
    volume_unit: Unit
    by: GaugedBy
    warnings: list[str]


def review(printed: Printed, by: GaugedBy | None) -> Reviewed:
    """Raises one error with all that is wrong, the warnings included."""
    entries, warnings = _filled(printed)
    warnings = printed.warnings + warnings
    if _mostly_falls([entry.level for entry in entries]):
        entries.reverse()
    levels = [entry.level for entry in entries]
    volumes = [entry.volume or 0.0 for entry in entries]
    falls = _mostly_falls(volumes)
    faults = _direction_faults(printed, entries, by, falls) + _unit_faults(printed)
    # Seen from its empty end, an ullage table is checked like any other.
    sign = -1 if falls else 1
    slips = find_slips([sign * level for level in levels[::sign]], volumes[::sign])
    from_empty, places = entries[::sign], (resolution(levels), resolution(volumes))
    for sentences, serious in ((faults, True), (warnings, False)):
        found = [slip for slip in slips if slip.breaks_order == serious][::sign]
        for slip in found[:_MOST_NAMED]:
            sentences.append(_told(printed, from_empty[slip.row], slip, sign, places))
        if len(found) > _MOST_NAMED:
            sentences.append(f"{printed.sheet.name}: and {len(found) - _MOST_NAMED} more such rows")
    if faults or printed.level_unit is None or printed.volume_unit is None:
        raise InputError("\n".join(faults + warnings))
    spreads = [entry.uncertainty_m3 for entry in entries if entry.uncertainty_m3 is not None]
    per_level, per_volume = printed.level_unit.scale, printed.volume_unit.scale
    return Reviewed(
        [(round(x * per_level, 12), y * per_volume) for x, y in zip(levels, volumes, strict=True)],
        spreads if len(spreads) == len(entries) else None,
        printed.level_unit,
        printed.volume_unit,
        "ullage" if falls else "innage",
        warnings,
    )


def _filled(printed: Printed) -> tuple[list[Entry], list[str]]:
    """Blank volumes at either end shorten the table; among the others they are a fault."""
    sheet, entries = printed.sheet, printed.entries
    filled = [index for index, entry in enumerate(entries) if entry.volume is not None]
    if len(filled) < 2:
        raise InputError(f"{sheet.name}: a table needs at least two rows of level and volume")
    for before, after in pairwise(filled):
        if after > before + 1:
            blank = entries[before + 1]
            cause = f"the volume at {_level(printed, blank.level)} is missing"
            raise sheet.error_at(blank.line, f"{cause}; fill it in, or remove the row")
    kept = entries[filled[0] : filled[-1] + 1]
    for entry in kept:
        if entry.volume is not None and not (0 <= entry.volume < _LARGEST > abs(entry.level)):
            cause = f"a volume of {entry.volume:g} at {_level(printed, entry.level)} is impossible"
            raise sheet.error_at(entry.line, cause)
    warnings = []
    if filled[0] > 0:
        warnings.append(
            f"{sheet.place(entries[0].line)}: the first volumes are blank, "
            f"so the table starts at {_level(printed, kept[0].level)}"
        )
    if tail := entries[filled[-1] + 1 :]:
        warnings.append(
            f"{sheet.place(tail[0].line)}: volumes are blank from {_level(printed, tail[0].level)} "
            f"on, so the table ends at {_level(printed, kept[-1].level)}"
        )
    return kept, warnings


def _mostly_falls(values: list[float]) -> bool:
    return sum(map(operator.gt, values, values[1:])) > sum(map(operator.lt, values, values[1:]))


def _direction_faults(
    printed: Printed, entries: list[Entry], by: GaugedBy | None, falls: bool
) -> list[str]:
    place = printed.sheet.place(entries[1].line)
    if len({entry.volume for entry in entries}) == 1:
        return [f"{place}: the volume is the same at every level"]
    if falls and by != "ullage":
        return [
            f"{place}: the table runs backwards: its volumes fall as its levels rise; "
            'if they are ullages, call the column "ullage", or give --chart-by ullage, '
            'or in a site file by = "ullage"'
        ]
    if not falls and by == "ullage":
        return [
            f"{place}: the table runs backwards: its volumes rise with the ullage; if its "
            'readings are levels, give --chart-by innage, or in a site file by = "innage"'
        ]
    return []


def _unit_faults(printed: Printed) -> list[str]:
    units = {"level": printed.level_unit, "volume": printed.volume_unit}
    missing = [name for name, unit in units.items() if unit is None]
    if not missing:
        return []
    flags = " and ".join(f"--{name}-unit" for name in missing)
    keys = " and ".join(f"{name}_unit" for name in missing)
    return [
        f"{printed.sheet.name}: the table gives no units for {' and '.join(missing)}; state them "
        f"in a header such as level_mm,volume_l, or with {flags}, or in a site file as {keys}"
    ]


def _told(
    printed: Printed, entry: Entry, slip: Slip, sign: int, places: tuple[float, float]
) -> str:
    level, place = _level(printed, entry.level), printed.sheet.place(entry.line)
    volume = _amount(entry.volume or 0.0, printed.volume_unit)
    fault = {
        "repeated level": f"level {level} is repeated",
        "level order": f"level {level} is out of order",
        "odd level": f"level {level} makes an odd step",
        "volume order": f"the volume at {level}, {volume}, makes the table run backwards",
        "odd volume": f"the volume at {level}, {volume}, makes an odd step",
    }[slip.kind]
    if slip.likely is None:
        return f"{place}: {fault}; correct, move or remove the row"
    if "level" in slip.kind:
        likely = _level(printed, _rounded(sign * slip.likely, places[0]))
    else:
        likely = _amount(_rounded(max(slip.likely, 0.0), places[1]), printed.volume_unit)
    return f"{place}: {fault}; it is likely about {likely}"


def _rounded(value: float, place: float) -> float:
    return round(value, max(0, -round(math.log10(place))))


def _level(printed: Printed, level: float) -> str:
    text = _amount(level, printed.level_unit)
    if printed.level_unit == INCHES and level >= 12:
        return f"{text} ({level // 12:g} ft {level % 12:g} in)"
    return text


def _amount(value: float, unit: Unit | None) -> str:
    name = {'"': "in", "'": "ft"}.get(unit.name, unit.name) if unit else ""
    return f"{value + 0.0:.10g} {name}".strip()
