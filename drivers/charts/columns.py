"""Charts in columns: level and volume, feet and inches apart, or several such side by side."""

import math
import re
from typing import NamedTuple

from drivers.charts import vocabulary
from drivers.charts.entries import INCHES, Entry, Printed, agreed_unit, figure, unit_of_cells
from drivers.charts.facts import facts_in_columns
from drivers.charts.options import ChartOptions, GaugedBy
from drivers.charts.vocabulary import LEVEL, ULLAGE, UNCERTAINTY, VOLUME
from drivers.files.rows import Row
from drivers.files.sheets import Sheet, is_blank
from engine.errors import InputError
from engine.units import Dimension, Unit

LENGTH = Dimension.LENGTH
_DASHED_FEET = re.compile(r"(\d+) ?- ?(\d[\d /.-]*)")


class _Block(NamedTuple):
    """The columns of one run of the table. `coarse` holds feet or metres, where they are apart."""

    coarse: int | None
    level: int
    volume: int


def read_columns(sheet: Sheet, options: ChartOptions) -> Printed:
    rows = list(sheet.rows())
    blocks, by = _find_blocks(sheet, rows)
    first = blocks[0]
    dashed = bool(sheet.headings) and vocabulary.in_feet_and_inches(sheet.headings[first.level])
    level_unit = INCHES if dashed else _unit(sheet, rows, first.level, LENGTH, options.level_unit)
    volume_unit = _unit(sheet, rows, first.volume, Dimension.VOLUME, options.volume_unit)
    runs = [_entries(sheet, rows, block, level_unit, volume_unit, dashed) for block in blocks]
    entries = [entry for run in runs for entry in run]
    if len(runs) > 1 and any(
        run and runs[0][0].level < run[0].level < runs[0][-1].level for run in runs
    ):
        entries.sort(key=lambda entry: entry.level)  # pages of several columns each
    column = sheet.find(UNCERTAINTY)
    if column is not None and sheet.headings[column].unit != "%" and len(entries) == len(rows):
        spreads = sheet.optional_quantities(
            column, Dimension.VOLUME, volume_unit and volume_unit.name
        )
        entries = [e._replace(uncertainty_m3=u) for e, u in zip(entries, spreads, strict=True)]
    return Printed(sheet, entries, level_unit, volume_unit, by, facts_in_columns(sheet))


def _find_blocks(sheet: Sheet, rows: list[Row]) -> tuple[list[_Block], GaugedBy | None]:
    if not sheet.headings:
        if wide := next((row for row in rows if len(row.cells) > 2), None):
            cause = f"{len(wide.cells)} values, and no header to tell which is level and volume"
            raise sheet.error_at(wide.line, f"{cause}; add one such as level_mm,volume_l")
        return [_Block(None, 0, 1)], None
    levels, by = _level_columns(sheet)
    volumes = _named(sheet, VOLUME) or _lone(sheet, Dimension.VOLUME)
    if sheet.width == 2 and len(levels) + len(volumes) == 1:
        # The other column of two needs no known name, if its unit shows what it is.
        other = 1 - (levels or volumes)[0]
        if sheet.unit(other, Dimension.VOLUME if levels else LENGTH):
            levels, volumes = levels or [other], volumes or [other]
    level, volume = (levels or [sheet.column(LEVEL)])[0], (volumes or [sheet.column(VOLUME)])[0]
    _refuse_rivals(sheet, levels)
    _refuse_rivals(sheet, volumes)
    coarse = None
    if level + 1 in levels and _are_parts(sheet, level, level + 1):
        coarse, level = level, level + 1
    repeats = [column for column in volumes if sheet.headings[column] == sheet.headings[volume]]
    shifts = [column - volume for column in repeats]
    if not all(level + shift in levels for shift in shifts):
        raise InputError(f"{sheet.name}: two columns give the volume for one level; keep one")
    return [
        _Block(None if coarse is None else coarse + s, level + s, volume + s) for s in shifts
    ], by


def _level_columns(sheet: Sheet) -> tuple[list[int], GaugedBy | None]:
    lone = _lone(sheet, LENGTH)
    innage, ullage = _named(sheet, LEVEL), _named(sheet, ULLAGE)
    if named := innage or ullage:
        # Under one name, "Level (ft)" may be followed by a bare "in".
        columns = sorted({*named, *(column for column in lone if column - 1 in named)})
        if not innage:
            return columns, "ullage"
        return columns, vocabulary.gauged_by(sheet.headings[named[0]].text)
    paired = (
        i for i, heading in enumerate(sheet.headings) if vocabulary.in_feet_and_inches(heading)
    )
    return lone or list(paired), None


def _named(sheet: Sheet, words: tuple[str, ...]) -> list[int]:
    return [i for i, heading in enumerate(sheet.headings) if vocabulary.names(heading, words)]


def _lone(sheet: Sheet, dimension: Dimension) -> list[int]:
    return [i for i, head in enumerate(sheet.headings) if vocabulary.is_lone_unit(head, dimension)]


def _refuse_rivals(sheet: Sheet, columns: list[int]) -> None:
    """Two names in one unit are two different things, and only the user knows which is meant."""
    first = sheet.headings[columns[0]] if columns else None
    for heading in (sheet.headings[column] for column in columns):
        if first and heading.unit == first.unit and heading.name != first.name:
            raise InputError(f"{sheet.name}: either {first.text!r} or {heading.text!r}; keep one")


def _are_parts(sheet: Sheet, coarse: int, fine: int) -> bool:
    """Tell "3 ft, 4 in" from one level given twice, as in "1.016 m, 40 in"."""
    big, small = sheet.unit(coarse, LENGTH), sheet.unit(fine, LENGTH)
    if not big or not small or big.scale <= small.scale:
        return False
    wholes = sheet.optional_quantities(coarse, LENGTH)
    parts = sheet.optional_quantities(fine, LENGTH)
    pairs = [(whole, part) for whole, part in zip(wholes, parts, strict=True) if whole or part]
    twice = sum(math.isclose(a or 0, b or 0, rel_tol=0.01, abs_tol=small.scale) for a, b in pairs)
    return 2 * twice <= len(pairs)


def _unit(
    sheet: Sheet, rows: list[Row], column: int, dimension: Dimension, option: str | None
) -> Unit | None:
    printed = sheet.unit(column, dimension) or unit_of_cells(
        [row.cell(column) for row in rows[-50:]], dimension
    )
    titles = (" ".join(row.cells) for row in sheet.preamble)
    return agreed_unit(sheet, printed, option, dimension) or vocabulary.sole_unit_in(
        titles, dimension
    )


def _entries(
    sheet: Sheet,
    rows: list[Row],
    block: _Block,
    level_unit: Unit | None,
    volume_unit: Unit | None,
    dashed: bool,
) -> list[Entry]:
    if block.coarse is None and not dashed:
        levels, volumes = (
            sheet.plain([row.cell(i) for row in rows]) for i in (block.level, block.volume)
        )
        if levels and volumes:
            return list(map(Entry, (row.line for row in rows), levels, volumes))
    big = None if block.coarse is None else sheet.unit(block.coarse, LENGTH)
    entries, whole = [], 0.0
    for row in rows:
        cell = row.cell(block.level)
        if dashed and not is_blank(cell):
            cell = _feet_and_inches(sheet, row.line, cell)
        level = figure(sheet, row.line, cell, block.level, LENGTH, level_unit)
        if big and level_unit and block.coarse is not None:
            # Charts print the feet once, beside their first inch.
            feet = figure(sheet, row.line, row.cell(block.coarse), block.coarse, LENGTH, big)
            if feet is not None:
                whole, level = feet * big.scale / level_unit.scale, level or 0.0
            level = None if level is None else round(whole + level, 9)
        cell = row.cell(block.volume)
        volume = figure(sheet, row.line, cell, block.volume, Dimension.VOLUME, volume_unit)
        if level is not None:
            entries.append(Entry(row.line, level, volume))
        elif volume is not None:
            raise sheet.error_at(row.line, "the level is missing", block.level)
    return entries


def _feet_and_inches(sheet: Sheet, line: int, cell: str) -> str:
    if parts := _DASHED_FEET.fullmatch(cell):
        return f"{parts[1]} ft {parts[2]} in"
    if cell.strip("0.") and re.fullmatch(r"[\d.,/ ]+", cell):
        raise sheet.error_at(line, f"{cell} does not show feet and inches; write them as 12-3")
    return cell
