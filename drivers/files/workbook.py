"""The rows of an xlsx workbook."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, time
from typing import Any

from drivers.files.numbers import StoredNumber
from drivers.files.rows import Row, filled_rows
from engine.errors import InputError

MAX_UNPACKED_BYTES = 300_000_000
MAX_ROWS = 1_048_576  # the format's own


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def read_worksheets(data: bytes, name: str) -> dict[str, list[Row]]:
    """The visible worksheets that hold anything, by title. Formulas give their saved results."""
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                limit_mb = MAX_UNPACKED_BYTES // 1_000_000
                raise InputError(f"{name}: unpacks to more than the limit of {limit_mb} MB")
        # openpyxl warns of styles and extensions that have no bearing on the values.
        with warnings.catch_warnings(action="ignore"):
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = {
                sheet.title: list(filled_rows(_numbered(sheet, name), name))
                for sheet in book.worksheets
                if sheet.sheet_state == "visible"
            }
    except InputError:
        raise
    except Exception as error:  # damage comes as any error of zipfile, zlib, XML or openpyxl
        raise InputError(f"{name}: not a sound xlsx workbook; save it as xlsx or CSV") from error
    return {title: rows for title, rows in sheets.items() if rows}


def _numbered(sheet: Any, name: str) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # some programs state too small a range
    for line, cells in enumerate(sheet.iter_rows(), 1):
        if line > MAX_ROWS:
            raise InputError(f"{name}: more than the limit of {MAX_ROWS:,} rows")
        yield line, [_text(cell) for cell in cells]


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, date | time):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).strip()
    # A cell that shows 0.5 % holds 0.005, unless the sign is only quoted text in its format.
    if "%" in cell.number_format and not any(mark in cell.number_format for mark in '"\\'):
        return f"{value * 100:.12e} %"
    return StoredNumber(repr(value).removesuffix(".0"))
