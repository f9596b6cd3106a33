"""Workbooks, and damage done to files at random."""

import io
import re

from openpyxl import Workbook

_DEBRIS = [
    *(b",", b";", b"\t", b" ", b"\n", b"\r", b'"', b".", b"-", b"/", b":", b"#", b"\0", b"\xff"),
    *(b"0", b"", b"1e999", b"1e300", b"1e-300", b"nan", b"9" * 400, b"[", b"{}", b"null", b"true"),
    *(b" ft", b" in", b"1/0", b"fractions", "²".encode(), "٣".encode(), b"[]", b"\\ud800"),
]


def workbook(**sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def damaged(data, random):
    """The file with a few words, lines or bytes replaced, repeated, moved or cut."""
    for _ in range(random.randint(1, 4)):
        pieces = re.split(random.choice([rb"([\w.]+)", rb"(.*\n)", rb"(.)"]), data)
        here, there = random.randrange(len(pieces)), random.randrange(len(pieces))
        match random.randrange(8):
            case 0:
                del pieces[here:]
            case 1 | 2:
                pieces[here] = pieces[there]
            case _:
                pieces[here] = random.choice(_DEBRIS)
        data = b"".join(pieces)
    return data
