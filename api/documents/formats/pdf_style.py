"""The look of every PDF: its typeface, colours and kinds of paragraph."""

from functools import cache
from importlib.metadata import distribution
from typing import Any
from xml.sax.saxutils import escape

from reportlab.lib.colors import HexColor, white
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase.pdfmetrics import registerFont
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Paragraph

from api.documents import palette
from api.documents.content import NO_BREAK, THOUSANDS, Cell, text_of

REGULAR, BOLD = "DejaVuSans", "DejaVuSans-Bold"

NAVY = HexColor(palette.NAVY)
GREY = HexColor(palette.GREY)
RULE = HexColor(palette.RULE)
TINT = HexColor("#F0F3F7")
AMBER = HexColor("#B45F06")
AMBER_TINT = HexColor("#FDF3E1")


def _style(font: str, size: float, **more: Any) -> ParagraphStyle:
    return ParagraphStyle(font, None, fontName=font, fontSize=size, leading=1.28 * size, **more)


TITLE = _style(BOLD, 19, textColor=NAVY)
SUBJECT = _style(REGULAR, 12, spaceBefore=3, spaceAfter=10)
HEADING = _style(BOLD, 12, textColor=NAVY, spaceBefore=14, spaceAfter=2)
CAPTION = _style(BOLD, 8.5, textColor=NAVY, spaceBefore=9, spaceAfter=3)
BODY = _style(REGULAR, 8)
PROSE = _style(REGULAR, 8, spaceBefore=5, spaceAfter=2)
LABEL = _style(REGULAR, 7.5, textColor=GREY)
NOTE = _style(REGULAR, 7, textColor=GREY, spaceBefore=3)
HEADLINE = _style(BOLD, 11, textColor=NAVY)
ALERT = _style(BOLD, 8.5, textColor=AMBER)


@cache
def load_fonts() -> None:
    """PDF's own fonts lack most alphabets. matplotlib, which we need anyway, ships DejaVu."""
    folder = distribution("matplotlib").locate_file("matplotlib/mpl-data/fonts/ttf")
    for name in (REGULAR, BOLD):
        registerFont(TTFont(name, f"{folder}/{name}.ttf"))


@cache
def cell_style(
    size: float, *, left: bool, bold: bool = False, head: bool = False
) -> ParagraphStyle:
    style = _style(BOLD if bold or head else REGULAR, size, alignment=0 if left else 2)
    if head:
        style.textColor = white
    return style


def paragraph(content: Cell, style: ParagraphStyle) -> Paragraph:
    """The only way in which text reaches reportlab's markup parser: escaped."""
    text = text_of(content).replace(THOUSANDS, NO_BREAK)  # it would break lines at the narrow one
    return Paragraph(escape(text).replace("\n", "<br/>"), style)
