import io
import random
import zipfile

import pytest

from drivers.charts.reader import parse_chart
from engine.errors import InputError
from tests.support.saved_files import damaged, workbook


def stuffed(rows):
    """A small workbook with further XML among its rows."""
    packed = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook(T=[["mm", "L"], [0, 1], [1, 2]]))) as sound,
        zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as bomb,
    ):
        for name in sound.namelist():
            bomb.writestr(name, sound.read(name).replace(b"</sheetData>", rows + b"</sheetData>"))
    return packed.getvalue()


TOO_LARGE = {
    "cells": lambda: stuffed(b"<row>" + b"<c/>" * 900_000 + b"</row>"),
    "other elements": lambda: stuffed(b"<x/>" * 3_300_000),
    "cells far apart": lambda: stuffed(b'<row><c r="XFD9"/></row>' * 300),
    "JSON": lambda: b"[" + b"[1,2]," * 500_000 + b"[1,2]]",
    "empty lines": lambda: b"mm,L\n" + b",\n" * 1_200_000,
}


def test_a_workbook_with_damaged_rows_gives_a_table_or_a_message():
    row = b'<row r="4"><c r="A4" t="n"><v>2</v></c><c r="B4" t="n"><f>B3+1</f><v>3</v></c></row>'
    chance = random.Random(1)
    assert parse_chart(stuffed(row), "t")[0].capacity_m3 == pytest.approx(0.003)
    for _ in range(30):
        try:
            assert parse_chart(stuffed(damaged(row, chance)), "t")[0].capacity_m3 > 0
        except InputError as error:
            assert str(error).startswith("t")


@pytest.mark.parametrize("kind", TOO_LARGE)
def test_a_chart_past_a_limit_is_refused(kind):
    with pytest.raises(InputError, match="more than the limit"):
        parse_chart(TOO_LARGE[kind](), "t")
