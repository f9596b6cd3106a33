"""Charts as grids: a row's level plus a column's offset gives each volume's level."""

import math
from collections.abc import Sequence
from itertools import pairwise
from statistics import median, median_low

from drivers.charts import vocabulary
from drivers.charts.entries import Entry, Printed, agreed_unit, figure, unit_of_cells
from drivers.charts.options import ChartOptions
from drivers.files.numbers import is_number
from drivers.files.rows import Layout, Row
from drivers.files.sheets import Sheet, Source
from engine.errors import InputError
from engine.units import Dimension, Unit, parse_quantity

LENGTH = Dimension.LENGTH
_FEWEST_COLUMNS = 4
_ANY = Unit("", 1.0)
# How many of the finer axis' units make one of the coarser's.
_UNIT_RATIOS = (1, 12, 10, 100, 1000, 0.1)


def grid_layout(head: Sequence[Row]) -> Layout | None:
    """A grid's header is a corner that is no number, then offsets in even steps."""
    for index, (row, below) in enumerate(pairwise(head)):
        cells = list(row.cells)
        if len(cells) < _FEWEST_COLUMNS:
            continue
        if len(cells) == len(below.cells) - 1 and cells[0].startswith("0"):
            cells.insert(0, "")  # columns parted by spaces show no empty corner
        if len(cells) > _FEWEST_COLUMNS and not is_number(cells[0]) and _even_steps(cells[1:]):
            return Layout(head[:index], row, (), row.line + 1, len(cells))
    return None


def read_grid(name: str, source: Source, layout: Layout, options: ChartOptions) -> Printed:
    sheet = Sheet(name, source, layout, options)
    assert layout.header is not None
    line, (corner, *labels) = layout.header.line, ["", *layout.header.cells][-layout.width :]
    rows = list(sheet.rows())
    if len(rows) < 2:
        raise InputError(f"{name}: a grid needs at least two rows")
    if wide := next((row for row in rows if len(row.cells) > layout.width), None):
        raise sheet.error_at(wide.line, f"more volumes than the grid's {len(labels)} columns")
    titles = [" ".join(row.cells) for row in layout.preamble]
    down_unit = unit_of_cells([row.cells[0] for row in rows], LENGTH)
    across_unit = unit_of_cells(labels, LENGTH)
    down = [_label(sheet, row.line, row.cells[0], 0, down_unit) for row in rows]
    across = [_label(sheet, line, cell, i, across_unit) for i, cell in enumerate(labels, 1)]
    printed_unit = next(iter(vocabulary.units_in([corner], Dimension.VOLUME)), None)
    volume_unit = agreed_unit(
        sheet, printed_unit, options.volume_unit, Dimension.VOLUME
    ) or vocabulary.sole_unit_in(titles, Dimension.VOLUME)
    volumes = [
        [
            figure(sheet, row.line, row.cell(column), column, Dimension.VOLUME, volume_unit)
            for column in range(1, layout.width)
        ]
        for row in rows
    ]
    by_rows = _step(volumes) <= _step(list(zip(*volumes, strict=True)))
    coarse, fine = (down, across) if by_rows else (across, down)
    coarse_unit, fine_unit = (down_unit, across_unit) if by_rows else (across_unit, down_unit)
    ratio = _unit_ratio(coarse, fine, name)
    if coarse_unit is None and fine_unit is not None:
        coarse_unit = Unit(f"× {ratio:g} {fine_unit.name}", fine_unit.scale * ratio)
    coarse_unit = agreed_unit(
        sheet, coarse_unit or _named_unit([corner], ratio), options.level_unit, LENGTH
    ) or _named_unit(titles, ratio)
    cells = [(i, j) for i in range(len(down)) for j in range(len(across))]
    cells.sort(key=lambda cell: _rank(cell if by_rows else cell[::-1], coarse, fine))
    entries = []
    for i, j in cells:
        level = down[i] * ratio + across[j] if by_rows else across[j] * ratio + down[i]
        entries.append(Entry(rows[i].line, round(level, 9), volumes[i][j]))
    level_unit = coarse_unit and _finer(coarse_unit, ratio)
    by = vocabulary.gauged_by(corner) or vocabulary.gauged_by(" ".join(titles))
    return Printed(sheet, _trimmed(entries), level_unit, volume_unit, by)


def _even_steps(cells: Sequence[str]) -> bool:
    try:
        values = [parse_quantity(cell.replace(",", "."), LENGTH, _ANY) for cell in cells]
    except InputError:
        return False
    steps = [after - before for before, after in pairwise(values)]
    return steps[0] > 0 and all(math.isclose(step, steps[0], rel_tol=1e-6) for step in steps)


def _label(sheet: Sheet, line: int, cell: str, column: int, unit: Unit | None) -> float:
    value = figure(sheet, line, cell, column, LENGTH, unit)
    if value is None:
        raise sheet.error_at(line, "the level is missing", column)
    return value


def _step(runs: Sequence[Sequence[float | None]]) -> float:
    """The usual change of volume along these rows, or columns."""
    pairs = (pair for run in runs for pair in pairwise(run))
    return median([abs(b - a) for a, b in pairs if a is not None and b is not None] or [math.inf])


def _unit_ratio(coarse: list[float], fine: list[float], name: str) -> float:
    """The fine axis spans one step of the coarse axis, which shows how their units relate."""
    coarse_step, fine_step = (
        median_low(abs(after - before) for before, after in pairwise(axis))
        for axis in (coarse, fine)
    )
    for ratio in _UNIT_RATIOS:
        if math.isclose(coarse_step * ratio, fine_step * len(fine), rel_tol=1e-6):
            return ratio
    raise InputError(
        f"{name}: the grid's {len(fine)} steps of {fine_step:g} do not make up one step of "
        f"{coarse_step:g}; look for a missing row or column"
    )


def _named_unit(texts: list[str], ratio: float) -> Unit | None:
    """The coarse axis' unit, where a corner or title names it, alone or with the fine one's."""
    units = sorted(vocabulary.units_in(texts, LENGTH), key=lambda unit: -unit.scale)
    if len(units) == 2 and math.isclose(units[0].scale, units[1].scale * ratio):
        return units[0]
    if len(units) != 1:
        return None
    if ratio == 12 and units[0].scale < 0.3:
        return Unit("ft", units[0].scale * 12)
    # One unit named for axes in two: it must be the coarse one's only if no other would fit.
    could_be_fine = ratio != 1 and _known(units[0].scale * ratio) is not None
    return None if could_be_fine or _known(units[0].scale / ratio) is None else units[0]


def _known(scale: float) -> Unit | None:
    units = vocabulary.units_in(["m cm mm ft in"], LENGTH)
    return next((unit for unit in units if math.isclose(unit.scale, scale)), None)


def _finer(unit: Unit, ratio: float) -> Unit:
    scale = unit.scale / ratio
    return _known(scale) or Unit(f"× {scale:g} m", scale)


def _rank(cell: tuple[int, int], coarse: list[float], fine: list[float]) -> tuple[int, int]:
    """Reading order, whichever way each axis runs."""
    i, j = cell
    return (i if coarse[-1] > coarse[0] else -i), (j if fine[-1] > fine[0] else -j)


def _trimmed(entries: list[Entry]) -> list[Entry]:
    """A grid's first and last lines are seldom full."""
    filled = [index for index, entry in enumerate(entries) if entry.volume is not None]
    if not filled:
        return entries
    tail = entries[filled[-1] + 1 :]
    whole_rows_blank = len({entry.line for entry in tail}) > 1 and len(tail) > 12
    return entries[filled[0] : None if whole_rows_blank else filled[-1] + 1]
