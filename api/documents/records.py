"""A table as records, which programs read: the CSV, a workbook's first sheet, the JSON's rows."""

from collections.abc import Sequence
from dataclasses import asdict

from api.documents.content import Cell, Figure, Table
from api.documents.wording import Wording
from engine.tables.capacity import CapacityTable
from engine.tables.grid import Grid, in_roof_zone
from engine.units import INCH_M

Columns = dict[str, Sequence[Cell]]


def measured_columns(grid: Grid, readings_m: Sequence[float], words: Wording) -> Columns:
    """Reading, volume and uncertainty, with three more decimals than are printed for gaugers."""
    table, volume = grid.table, words.volume.finer(3)
    levels_m = [grid.level_at(reading_m) for reading_m in readings_m]
    volumes_m3 = [table.volume_at(level_m) for level_m in levels_m]
    columns = _reading_columns("ullage" if grid.ullage else "level", readings_m, words)
    columns[volume.key("volume")] = [volume.bare(volume_m3) for volume_m3 in volumes_m3]
    if table.uncertainties_m3 is not None:
        columns[volume.key("uncertainty")] = [
            volume.bare(table.uncertainty_at(level_m)) for level_m in levels_m
        ]
    if words.layout.volume == "percent":
        columns["percent_full"] = [Figure(100 * v / table.capacity_m3, 5) for v in volumes_m3]
    if table.roof:
        note = words.say("not exact")
        columns["note"] = [note if in_roof_zone(table, level_m) else "" for level_m in levels_m]
    return columns


def records(grid: Grid, readings_m: Sequence[float], words: Wording) -> Table:
    """The table's conditions stand on every row, so that no edit of the rows can lose them."""
    columns = measured_columns(grid, readings_m, words)
    for name, value in _conditions(grid.table).items():
        cell = value if isinstance(value, str) else _shortest([value], 0, 12)[0]
        columns[name] = [cell] * len(readings_m)
    return Table(list(columns), list(zip(*columns.values(), strict=True)), words.say("Table"))


def _reading_columns(name: str, readings_m: Sequence[float], words: Wording) -> Columns:
    """To the nanometre, or an empty or a full tank would lie outside the table once read back."""
    if not words.oilfield:
        return {f"{name}_m": _shortest(readings_m, 3, 10)}
    totals = [round(reading_m / INCH_M, 8) for reading_m in readings_m]
    feet = [int(total / 12) for total in totals]
    inches = [total - 12 * whole for total, whole in zip(totals, feet, strict=True)]
    return {f"{name}_ft": _shortest(feet, 0, 0), f"{name}_in": _shortest(inches, 0, 8)}


def _shortest(values: Sequence[float], least: int, most: int) -> list[Figure]:
    """Each with the decimals that it needs."""
    rounded = [round(value, most) for value in values]
    return [
        Figure(value, next(n for n in range(least, most + 1) if round(value, n) == value))
        for value in rounded
    ]


def _conditions(table: CapacityTable) -> dict[str, str | float]:
    conditions: dict[str, str | float | None] = {"shape": table.shape}
    if table.shell_temperature_c is not None:
        conditions |= {
            "shell_temperature_c": table.shell_temperature_c,
            "convention": table.convention,
            "shell_expansion_per_c": table.shell_expansion_per_c,
        }
    conditions["reference_height_m"] = table.reference_height_m
    if table.roof:
        conditions |= {f"roof_{name}": value for name, value in asdict(table.roof).items()}
    return {name: value for name, value in conditions.items() if value is not None}
