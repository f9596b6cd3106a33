"""Each kind of block as reportlab flowables."""

import io
import math
from collections.abc import Sequence
from typing import Any

from reportlab import platypus
from reportlab.platypus import Flowable, KeepTogether, Spacer

from api.documents.content import Block, Facts, Notices, Picture, Prose, Signatures, Table
from api.documents.formats import pdf_style as look
from api.documents.formats.pdf_tables import figures_table

_EVERY = (0, 0), (-1, -1)
_GUTTER = 14.0
_ROWS_KEPT_TOGETHER = 32  # a month and its total


def flowables(block: Block, width: float, lead: Sequence[Flowable] = ()) -> list[Flowable]:
    """`lead` is a heading, which must not be left alone at the foot of a page."""
    parts = [*lead, *_parts(block, width)]
    if isinstance(block, Table) and len(block.rows) > _ROWS_KEPT_TOGETHER:
        return [platypus.CondPageBreak(120), *parts]
    if isinstance(block, Notices):
        return [platypus.CondPageBreak(80), *parts]
    return [KeepTogether(parts)]


def _parts(block: Block, width: float) -> list[Flowable]:
    match block:
        case Prose():
            return [look.paragraph(block.text, look.PROSE)]
        case Notices():
            return [Spacer(0, 8), _notices(block, width)]
        case Signatures():
            return [Spacer(0, 42), _signatures(block, width)]
        case Facts():
            facts = _headline(block, width) if block.headline else _facts(block, width)
            return _captioned(block.title, facts, "")
        case Table():
            return _captioned(block.title, figures_table(block, width), block.note)
        case Picture():
            image = platypus.Image(io.BytesIO(block.draw()), width, 600, kind="proportional")
            return _captioned(block.title, image, block.note)


def _captioned(title: str, body: Flowable, note: str) -> list[Flowable]:
    above = look.paragraph(title, look.CAPTION) if title else Spacer(0, 6)
    return [above, body, *([look.paragraph(note, look.NOTE)] if note else [])]


def _facts(facts: Facts, width: float) -> Flowable:
    """In two columns, read downwards."""
    pairs: list[list[Any]] = [
        [look.paragraph(label, look.LABEL), look.paragraph(value, look.BODY)]
        for label, value in facts.items
    ]
    half = math.ceil(len(pairs) / 2)
    pairs.append(["", ""])
    rows = [[*pairs[row], "", *pairs[half + row]] for row in range(half)]
    label, value = 0.53 * (width - _GUTTER) / 2, 0.47 * (width - _GUTTER) / 2
    style: list[Any] = [
        ("VALIGN", *_EVERY, "TOP"),
        ("LEFTPADDING", *_EVERY, 0),
        ("RIGHTPADDING", *_EVERY, 6),
        ("TOPPADDING", *_EVERY, 2),
        ("BOTTOMPADDING", *_EVERY, 2),
        ("LINEBELOW", (0, 0), (1, -1), 0.3, look.RULE),
        ("LINEBELOW", (3, 0), (4, -1), 0.3, look.RULE),
    ]
    return platypus.Table(rows, [label, value, _GUTTER, label, value], style=style, splitInRow=1)


def _headline(facts: Facts, width: float) -> Flowable:
    rows = [
        [look.paragraph(label, look.LABEL) for label, _ in facts.items],
        [look.paragraph(value, look.HEADLINE) for _, value in facts.items],
    ]
    style: list[Any] = [
        ("BACKGROUND", *_EVERY, look.TINT),
        ("VALIGN", *_EVERY, "TOP"),
        ("LEFTPADDING", *_EVERY, 9),
        ("TOPPADDING", (0, 0), (-1, 0), 8),
        ("BOTTOMPADDING", (0, 0), (-1, 0), 0),
        ("BOTTOMPADDING", (0, 1), (-1, 1), 8),
    ]
    return platypus.Table(rows, width / len(facts.items), style=style)


def _notices(notices: Notices, width: float) -> Flowable:
    rows: list[list[Any]] = [[look.paragraph(notices.title, look.ALERT), ""]]
    for number, sentence in enumerate(notices.sentences, 1):
        rows.append([look.paragraph(f"{number}.", look.BODY), look.paragraph(sentence, look.BODY)])
    style: list[Any] = [
        ("SPAN", (0, 0), (1, 0)),
        ("BACKGROUND", *_EVERY, look.AMBER_TINT),
        ("LINEBEFORE", (0, 0), (0, -1), 2, look.AMBER),
        ("VALIGN", *_EVERY, "TOP"),
        ("RIGHTPADDING", (0, 0), (0, -1), 0),
        ("LEFTPADDING", (1, 0), (1, -1), 0),
        ("TOPPADDING", (0, 1), (-1, -1), 0),
    ]
    return platypus.Table(rows, [25, width - 25], style=style, splitInRow=1)


def _signatures(signatures: Signatures, width: float) -> Flowable:
    row: list[Any] = []
    for role in signatures.roles:
        row += [look.paragraph(role, look.LABEL), ""]
    each = (width + 2 * _GUTTER) / len(signatures.roles) - 2 * _GUTTER
    style: list[Any] = [("LEFTPADDING", *_EVERY, 0), ("VALIGN", *_EVERY, "TOP")]
    style += [("LINEABOVE", (at, 0), (at, 0), 0.5, look.GREY) for at in range(0, len(row), 2)]
    widths = [each, 2 * _GUTTER] * len(signatures.roles)
    return platypus.Table([row[:-1]], widths[:-1], style=style)
