"""CSV: one header row and its records, for any program to read."""

import csv
import io

from api.documents.content import Cell, Figure, Table, printable

_STARTS_A_FORMULA = ("=", "+", "-", "@")


def write_csv(table: Table) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows(map(_field, row) for row in [table.headings, *table.rows])
    # Excel garbles accents unless there is a byte order mark; other readers prefer none.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def _field(cell: Cell) -> str:
    if isinstance(cell, Figure):
        return cell.digits
    text = printable(cell or "")
    # CSV has no types; the apostrophe is how spreadsheets are told that this is text.
    return f"'{text}" if text.lstrip().startswith(_STARTS_A_FORMULA) else text
