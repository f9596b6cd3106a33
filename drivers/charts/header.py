"""Finding a chart's header, which may take two rows, among its titles."""

import re
from collections.abc import Sequence
from itertools import zip_longest

from drivers.charts.vocabulary import meaning, speaks_of_trim
from drivers.files.headers import parse_heading
from drivers.files.rows import Layout, Row, is_figure

_MIXED_NUMBER = re.compile(r"\d+ \d+/\d+")
_TRIM = re.compile(r"[-+−]?[\d.,]+ ?(m|ft)?")


def columns_layout(head: Sequence[Row]) -> Layout | None:
    """The first row that names a level and a volume, with figures under both."""
    for index, row in enumerate(head):
        if len(row.cells) < 2 or is_figure(row.cells[0]):
            continue
        below = [each for each in head[index + 1 : index + 40] if not each.is_remark]
        if not below:
            break
        stacked = index > 0 and _names_columns(head[index - 1])
        labels = _stacked(head[index - 1].cells, row.cells) if stacked else list(row.cells)
        labels = _less_joined_fractions(labels, below)
        if any(speaks_of_trim(" ".join(each.cells)) for each in head[: index + 1]) or any(
            label[:1] in "-−" and _TRIM.fullmatch(label) for label in labels
        ):
            labels = [f"trim {label}" if _TRIM.fullmatch(label) else label for label in labels]
        if _heads_figures(labels, below):
            headings = tuple(map(parse_heading, labels))
            return Layout(head[: index - stacked], row, headings, row.line + 1, len(labels))
    return None


def _names_columns(row: Row) -> bool:
    """Whether this is the upper row of a header, and not a title such as "Capacity:, unknown"."""
    labels = [cell for cell in row.cells if cell]
    if len(labels) < 2 or row.has_figures or any(label.endswith(":") for label in labels):
        return False
    return any(each.sure and each.role in ("innage", "ullage") for each in map(meaning, labels))


def _stacked(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    """A merged cell leaves blanks to its right, and heads those columns too."""
    labels, merged = [], ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        merged = above or (merged if below else "")
        unit = meaning(merged).unit
        twice = unit is not None and unit == meaning(below).unit
        labels.append(merged if twice else f"{merged} {below}".strip())
    return labels


def _less_joined_fractions(labels: list[str], below: list[Row]) -> list[str]:
    """Where spaces part the columns, a fraction has joined its inches in one cell."""
    kept: list[str] = []
    for label in labels:
        before = (row.cell(len(kept) - 1) for row in below if kept)
        if meaning(label).role != "fraction" or not any(map(_MIXED_NUMBER.fullmatch, before)):
            kept.append(label)
    return kept


def _heads_figures(labels: list[str], below: list[Row]) -> bool:
    roles = list(enumerate(meaning(label).role for label in labels))
    levels = [column for column, role in roles if role not in (None, "volume")]
    volumes = [column for column, role in roles if role == "volume"]
    return all(any(is_figure(row.cell(i)) for i in levels) for row in below[:2]) and any(
        is_figure(row.cell(i)) for row in below for i in volumes
    )
