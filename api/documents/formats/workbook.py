"""xlsx: records on a sheet for programs, and a sheet for each section of the document."""

import io
import re
import textwrap
from collections.abc import Sequence

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font, NamedStyle, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet

from api.documents.content import (
    Block,
    Cell,
    Document,
    Facts,
    Figure,
    Notices,
    Prose,
    Section,
    Table,
    printable,
    text_of,
)
from api.documents.palette import NAVY

_WIDEST_COLUMN = 60
_LONGEST_LINE = 120
_LINE_PT = 15


def write_workbook(document: Document, records: Table, *, records_first: bool) -> bytes:
    book = Workbook()
    book.remove(book.worksheets[0])
    book.properties.title = printable(f"{document.title}: {document.subject}")
    book.properties.creator = printable(document.author) or "Innage"
    for style in _styles():
        book.add_named_style(style)
    for section in document.sections:
        if any(isinstance(block, Facts | Table | Notices) for block in section.blocks):
            _Sheet(book, section.title).section(document, section)
    _Sheet(book, records.title, 0 if records_first else None).records(records)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _styles() -> list[NamedStyle]:
    navy = NAVY.removeprefix("#")
    return [
        NamedStyle("title", Font(name="Calibri", size=14, bold=True, color=navy)),
        NamedStyle("strong", Font(name="Calibri", size=11, bold=True)),
        NamedStyle(
            "heading",
            Font(name="Calibri", size=11, bold=True, color="FFFFFF"),
            PatternFill("solid", fgColor=navy),
            alignment=Alignment(horizontal="center", vertical="center", wrap_text=True),
        ),
    ]


class _Sheet:
    def __init__(self, book: Workbook, title: str, index: int | None = None) -> None:
        self._sheet: Worksheet = book.create_sheet(re.sub(r"[\\/*?:\[\]]", " ", title)[:31], index)
        self._sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        self._sheet.page_setup.fitToHeight = 0
        self._row = 0
        self._widths: dict[int, int] = {}
        self._headings: dict[int, Sequence[str]] = {}

    def records(self, table: Table) -> None:
        self._table(table)
        self._sheet.freeze_panes = "A2"
        self._set_sizes()

    def section(self, document: Document, section: Section) -> None:
        self._line(section.title, "title")
        self._line(document.reference)
        self._line(section.legend)
        for block in section.blocks:
            self._block(block)
        self._set_sizes()

    def _block(self, block: Block) -> None:
        if isinstance(block, Facts | Table | Notices):
            self._row += 1
            self._line(block.title, "strong")
        match block:
            case Prose():
                self._row += 1
                # One long line would shrink the whole sheet when it is printed.
                for line in textwrap.wrap(block.text, _LONGEST_LINE):
                    self._line(line)
            case Notices():
                for sentence in block.sentences:
                    self._line(sentence)
            case Facts():
                for item in block.items:
                    self._cells(item)
                    self._sheet.cell(self._row, 2).alignment = Alignment(horizontal="left")
            case Table():
                self._table(block)
                self._line(block.note)

    def _table(self, table: Table) -> None:
        self._cells(table.headings, "heading")
        self._headings[self._row] = table.headings
        for index, row in enumerate(table.rows):
            self._cells(row, "strong" if index >= len(table.rows) - table.totals else None)

    def _line(self, text: str, style: str | None = None) -> None:
        """Text that may run over its neighbours, and so sets no column's width."""
        if text:
            self._row += 1
            self._put(1, text, style)

    def _cells(self, cells: Sequence[Cell], style: str | None = None) -> None:
        self._row += 1
        for column, cell in enumerate(cells, 1):
            if cell is not None and cell != "":
                self._put(column, cell, style)
                text = text_of(cell)
                width = max(map(len, text.split(" "))) if style == "heading" else len(text)
                self._widths[column] = max(self._widths.get(column, 8), width)

    def _put(self, column: int, content: Figure | str, style: str | None) -> None:
        cell = self._sheet.cell(self._row, column)
        if style:
            cell.style = style
        if isinstance(content, Figure):
            cell.value = content.value
            cell.number_format = _number_format(content)
        else:
            cell.value = printable(content)
            cell.data_type = "s"  # or "=A1" would be stored as a formula

    def _set_sizes(self) -> None:
        for column, width in self._widths.items():
            letter = get_column_letter(column)
            self._sheet.column_dimensions[letter].width = min(width + 3, _WIDEST_COLUMN)
        # LibreOffice does not grow a row to fit its wrapped text.
        for row, headings in self._headings.items():
            lines = (
                len(textwrap.wrap(text, self._widths.get(column, 8)))
                for column, text in enumerate(headings, 1)
            )
            self._sheet.row_dimensions[row].height = _LINE_PT * max([1, *lines])


def _number_format(figure: Figure) -> str:
    mark, unit = figure.mark and f'"{figure.mark}"', figure.unit and f'" {figure.unit}"'
    return f"{mark}{0:.{figure.decimals}f}{unit}"
