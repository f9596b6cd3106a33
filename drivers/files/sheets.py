"""A CSV, text or xlsx file as columns of numbers, quantities, times and text."""

from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import tzinfo
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from drivers.files.dates import parse_time, proven_order
from drivers.files.delimited import MAX_LINES, DelimitedText
from drivers.files.headers import Names, plain_words
from drivers.files.numbers import (
    is_ambiguous,
    is_number,
    parse_number,
    plain_numbers,
    proven_marks,
    split_unit,
)
from drivers.files.options import DecimalMark, FileOptions
from drivers.files.rows import HEAD_ROWS, Layout, Row, data_rows, find_layout
from drivers.files.text import decode, read_bytes
from drivers.files.workbook import MAX_CELLS, is_workbook, read_worksheets
from engine.errors import InputError
from engine.units import Dimension, Unit, is_unit, parse_quantity, unit_named

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Value = TypeVar("Value")
Source = DelimitedText | Sequence[Row]

_AS_FOUND = FileOptions()
_BLANKS = {"", "-", "–", "—", "n/a", "N/A", "NA"}


def read_sheet(
    path: Path, expect: Sequence[Names] = (), options: FileOptions = _AS_FOUND
) -> "Sheet":
    """`expect` lists the columns that the caller knows, which tells the header from titles."""
    return parse_sheet(read_bytes(path), str(path), expect, options)


def parse_sheet(
    data: bytes, name: str, expect: Sequence[Names] = (), options: FileOptions = _AS_FOUND
) -> "Sheet":
    """Of a workbook, the first worksheet with the most of the expected columns is taken."""
    sheets, faults = [], []
    for place, source in parse_sources(data, name, options.worksheet).items():
        try:
            sheets.append(Sheet(place, source, find_layout(head(source), expect, place), options))
        except InputError as fault:
            faults.append(fault)
    if not sheets:
        raise faults[0]
    return max(sheets, key=lambda sheet: sum(bool(sheet.matches(names)) for names in expect))


def parse_sources(
    data: bytes, name: str, worksheet: str | None = None, max_cells: int = MAX_CELLS
) -> dict[str, Source]:
    """The text, or each worksheet, under the name by which messages call it."""
    if not is_workbook(data):
        return {name: DelimitedText(decode(data, name), name)}
    sheets = read_worksheets(data, name, max_cells)
    if not sheets:
        raise InputError(f"{name}: the workbook is empty")
    return chosen_sources(sheets, name, worksheet)


def chosen_sources(
    sheets: dict[str, list[Row]], name: str, worksheet: str | None
) -> dict[str, Source]:
    chosen: dict[str, Source] = {
        name if len(sheets) == 1 else f"{name}, sheet {title}": rows
        for title, rows in sheets.items()
        if worksheet is None or plain_words(title) == plain_words(worksheet)
    }
    if not chosen:
        raise InputError(f"{name}: there is no worksheet {worksheet!r}, only {', '.join(sheets)}")
    return chosen


def is_blank(cell: str) -> bool:
    return cell in _BLANKS


def all_rows(source: Source) -> Iterable[Row]:
    return source.rows() if isinstance(source, DelimitedText) else source


def part(source: Source, first_line: int, end_line: int = MAX_LINES) -> Source:
    """Some of a file's lines, under their own numbers."""
    if isinstance(source, DelimitedText):
        return source.part(first_line, end_line)
    return [row for row in source if first_line <= row.line < end_line]


def head(source: Source) -> list[Row]:
    return list(islice(all_rows(source), HEAD_ROWS))


class Sheet:
    """Columns and data rows count from 0. Errors name the file, the line and the column."""

    def __init__(self, name: str, source: Source, layout: Layout, options: FileOptions) -> None:
        self.name = name
        self.headings = layout.headings
        self.preamble = layout.preamble
        self.width = layout.width
        self._source = source
        self._layout = layout
        self._options = options
        self._delimiter = source.delimiter if isinstance(source, DelimitedText) else None
        self._marks: dict[int | None, set[DecimalMark]] = {}
        # Semicolons come from countries where a point may part thousands.
        self._doubts_points = self._delimiter == ";"

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def lines(self) -> Sequence[int]:
        return array("l", (row.line for row in self.rows()))

    def rows(self) -> Iterator[Row]:
        may_split = self._delimiter == "," and self.headings
        for row in data_rows(all_rows(self._source), self._layout):
            if may_split and len(row.cells) > self.width and is_number(row.cells[self.width]):
                cause = (
                    f"{len(row.cells)} values under {self.width} headings; "
                    "a number with a comma in it needs quotation marks"
                )
                raise self.error_at(row.line, cause)
            yield row

    def matches(self, names: Names) -> list[int]:
        return [index for index, heading in enumerate(self.headings) if heading.is_called(names)]

    def find(self, names: Names) -> int | None:
        found = self.matches(names)
        if len(found) > 1:
            both = " and ".join(repr(self.headings[index].text) for index in found[:2])
            raise InputError(f"{self.name}: columns {both} both give {names[0]}; keep one")
        return found[0] if found else None

    def column(self, names: Names) -> int:
        found = self.find(names)
        if found is None:
            present = ", ".join(heading.text[:40] for heading in self.headings[:20])
            has = f"its columns are {present}" if present else "add a header row that names it"
            raise InputError(f"{self.name}: there is no column {names[0]!r}; {has}")
        return found

    def unit(self, column: int, dimension: Dimension) -> Unit | None:
        """The unit that the column's heading gives."""
        if column >= len(self.headings) or not (heading := self.headings[column]).unit:
            return None
        if not heading.name and not is_unit(heading.unit, dimension):
            return None  # a column called "h" holds heights, not hours
        try:
            return unit_named(heading.unit, dimension)
        except InputError as error:
            raise InputError(f"{self.name}, column {heading.text}: {error}") from None

    def texts(self, column: int) -> list[str]:
        return [row.cell(column) for row in self.rows()]

    def numbers(self, column: int) -> list[float]:
        return self._filled(self.optional_numbers(column), column)

    def optional_numbers(self, column: int) -> list[float | None]:
        return self._converted(column, lambda cell: self.number(cell, column))

    def quantities(
        self, column: int, dimension: Dimension, default_unit: str | None = None
    ) -> list[float]:
        """In SI. A cell's own unit comes first, then the heading's, then the default."""
        return self._filled(self.optional_quantities(column, dimension, default_unit), column)

    def optional_quantities(
        self, column: int, dimension: Dimension, default_unit: str | None = None
    ) -> list[float | None]:
        unit, cells = self._unit_or(column, dimension, default_unit), self.texts(column)
        if unit and not unit.inverse and (values := self.plain(cells)):
            return list(map(unit.to_si, values))
        return self._converted(column, lambda c: self.quantity(c, column, dimension, unit), cells)

    def array(
        self, columns: Sequence[int], dimension: Dimension, default_unit: str | None = None
    ) -> "NDArray[np.float64]":
        """As `quantities`, for several columns and millions of rows."""
        import numpy as np

        units = [self._unit_or(column, dimension, default_unit) for column in columns]
        scales = [unit.scale for unit in units if unit and not unit.offset]
        if isinstance(self._source, DelimitedText) and len(scales) == len(columns):
            first = list(islice(self.rows(), 1000))
            proven = proven_marks(row.cell(column) for row in first for column in columns)
            proven = proven or proven_marks(cell for row in first for cell in row.cells)
            decimal = self._options.decimal or self._decide(proven, ".")
            values = decimal and self._source.numeric_columns(self._layout, columns, decimal)
            if values is not None:
                return np.multiply(values, scales)
        return np.column_stack(
            [np.array(self.quantities(column, dimension, default_unit)) for column in columns]
        )

    def times(
        self, column: int, zone: tzinfo | None, clock_column: int | None = None
    ) -> list[float]:
        """Unix seconds. The time of day may stand in a column of its own."""
        cells = self.texts(column)
        if clock_column is not None:
            cells = [" ".join(both) for both in zip(cells, self.texts(clock_column), strict=True)]
        order = self._options.dates or proven_order(cells)
        times = self._converted(column, lambda cell: parse_time(cell, zone, order), cells)
        return self._filled(times, column)

    def settle_decimal(self, mark: DecimalMark) -> None:
        """Take a mark that the caller has proved, unless the user gave one."""
        self._options = replace(self._options, decimal=self._options.decimal or mark)

    def doubt_points(self) -> None:
        """Ask for proof that 1.234 has a decimal point, unless commas part the columns."""
        self._doubts_points = self._delimiter != ","

    def plain(self, cells: Sequence[str]) -> list[float] | None:
        """The quick way through a column of bare numbers; None if they need reading one by one."""
        return None if self._options.decimal == "," else plain_numbers(cells)

    def number(self, cell: str, column: int) -> float:
        """One cell, by the convention that its column, or else the file, proves."""
        decimal = self._options.decimal
        if decimal is None and is_ambiguous(cell):
            decimal = self._decide(self._proven(column) or self._proven(None), cell[-4])
        return parse_number(cell, decimal)

    def quantity(self, cell: str, column: int, dimension: Dimension, unit: Unit | None) -> float:
        """One cell in SI; `unit` serves if it has none of its own."""
        number, own_unit = (cell, "") if is_number(cell) else split_unit(cell)
        if own_unit:
            unit = unit_named(own_unit, dimension)
        elif cell.startswith("="):
            return self.number(cell, column)
        elif not is_number(number):
            return parse_quantity(cell, dimension, unit)
        if unit is None:
            raise InputError(f"{cell} has no unit; give the unit of {dimension} in the heading")
        return unit.to_si(self.number(number, column))

    def place(self, line: int) -> str:
        return f"{self.name}, {'line' if self._delimiter else 'row'} {line}"

    def error(self, row: int, cause: str, column: int | None = None) -> InputError:
        return self.error_at(self.lines[row], cause, column)

    def error_at(self, line: int, cause: str, column: int | None = None) -> InputError:
        place = self.place(line)
        if column is not None:
            heading = self.headings[column].text[:40] if column < len(self.headings) else ""
            place += f", column {heading or column + 1}"
        return InputError(f"{place}: {cause}")

    def _unit_or(self, column: int, dimension: Dimension, default: str | None) -> Unit | None:
        return self.unit(column, dimension) or (unit_named(default, dimension) if default else None)

    def _proven(self, column: int | None) -> set[DecimalMark]:
        if column not in self._marks:
            every = (cell for row in self.rows() for cell in row.cells)
            self._marks[column] = proven_marks(every if column is None else self.texts(column))
        return self._marks[column]

    def _decide(self, proven: set[DecimalMark], mark: str) -> DecimalMark | None:
        if proven:
            return next(iter(proven)) if len(proven) == 1 else None
        return "." if mark == "." and not self._doubts_points else None

    def _converted(
        self, column: int, convert: Callable[[str], Value], cells: list[str] | None = None
    ) -> list[Value | None]:
        values: list[Value | None] = []
        for cell in cells or self.texts(column):
            try:
                values.append(None if cell in _BLANKS else convert(cell))
            except InputError as error:
                raise self.error(len(values), str(error), column) from None
        return values

    def _filled(self, values: list[Value | None], column: int) -> list[Value]:
        if None in values:
            raise self.error(values.index(None), "the value is missing", column)
        return [value for value in values if value is not None]
