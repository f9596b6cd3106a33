"""A chart's figures as it prints them, before any check or conversion."""

import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from drivers.charts.options import GaugedBy
from drivers.files.numbers import is_number, split_unit
from drivers.files.sheets import Sheet, is_blank
from engine.errors import InputError
from engine.units import INCH_M, Dimension, Unit, parse_quantity, unit_named

INCHES = Unit("in", INCH_M)

_BARE_FRACTION = re.compile(r"[-\d /½¼¾⅛⅜⅝⅞]+")
_FEET = re.compile(r"['′’]|ft|feet|foot|pie", re.IGNORECASE)


class Entry(NamedTuple):
    line: int
    level: float
    volume: float | None
    uncertainty_m3: float | None = None


@dataclass(frozen=True)
class Printed:
    """A unit is None if nothing states it. `facts` are fields of the capacity table."""

    sheet: Sheet
    entries: list[Entry]
    level_unit: Unit | None
    volume_unit: Unit | None
    by: GaugedBy | None
    facts: dict[str, Any] = field(default_factory=dict)


def agreed_unit(
    sheet: Sheet, printed: Unit | None, option: str | None, of: Dimension
) -> Unit | None:
    given = unit_named(option, of) if option else None
    if printed and given and printed.scale != given.scale:
        raise InputError(f"{sheet.name}: the table is in {printed.name}, not in {option} as given")
    return printed or given


def unit_of_cells(cells: list[str], dimension: Dimension) -> Unit | None:
    """The unit of the last cell that carries one. Feet with inches count in inches."""
    for cell in reversed(cells):
        if is_blank(cell) or is_number(cell) or _BARE_FRACTION.fullmatch(cell):
            continue
        name = split_unit(cell)[1] or cell.lstrip("0123456789/- ")
        try:
            return unit_named(name, dimension)
        except InputError:
            if dimension is Dimension.LENGTH and _FEET.search(cell):
                return INCHES
    return None


def figure(
    sheet: Sheet, line: int, cell: str, column: int, dimension: Dimension, unit: Unit | None
) -> float | None:
    """A cell's value in the column's unit, or None if it is blank."""
    if is_blank(cell):
        return None
    try:
        if is_number(cell):
            return sheet.number(cell, column)
        if _BARE_FRACTION.fullmatch(cell):
            return parse_quantity(cell, dimension, Unit("", 1.0))
        if unit is None:
            return sheet.number(cell, column)
        return round(sheet.quantity(cell, column, dimension, unit) / unit.scale, 9)
    except InputError as error:
        raise sheet.error_at(line, str(error), column) from None
