"""Charts in JSON: Innage's own, and other programs' as rows for the common reader."""

import json
from collections import Counter
from typing import Any, get_args

from drivers.files.numbers import StoredNumber
from drivers.files.rows import Row, filled_rows
from engine.errors import InputError
from engine.tables.capacity import CapacityTable, Convention, Shape

FORMAT = "innage-table"
VERSION = 1


class _Object(dict[str, Any]):
    """Keeps a repeated key, which a dict would hide."""

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        self.pairs = pairs


def looks_like_json(text: str) -> bool:
    start = text[:200].lstrip()
    return start[:1] == "{" or (start[:1] == "[" and start[1:].lstrip()[:1] in "[{]")


def parse_json(text: str, name: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_Object)
    except json.JSONDecodeError as error:
        raise InputError(f"{name}, line {error.lineno}: not valid JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise InputError(
            f"{name}: the JSON is nested too deeply, or a number is too long"
        ) from None


def own_table(document: Any, name: str) -> CapacityTable | None:
    """The table of a file that Innage wrote; None for any other."""
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        return None
    if document.get("version") != VERSION:
        raise InputError(f"{name}: only version {VERSION} of {FORMAT} is known; upgrade Innage")
    try:
        table = CapacityTable.from_dict(document["table"])
        figures = [table.shell_temperature_c or 0.0, table.reference_height_m or 0.0]
        if roof := table.roof:
            figures += [roof.level_a_m, roof.level_b_m, roof.mass_kg, roof.deducted_at_kg_m3 or 0.0]
        json.dumps(sum(figures, table.shell_expansion_per_c), allow_nan=False)
        if table.convention not in get_args(Convention) or table.shape not in (
            None,
            *get_args(Shape),
        ):
            raise InputError("its shape or convention is unknown")
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
        raise InputError(f"{name}: its table is damaged; write the file again") from None
    return table


def as_rows(document: Any, name: str) -> list[Row]:
    """Entries count from 1; a header and any titles come before them."""
    titles: list[list[str]] = []
    while isinstance(document, dict) and (key := _wrapped(document)) is not None:
        titles += [[f"{label}: {text}"] for label, text in _remarks(document)]
        document = document[key]
    header, records = _records(document, name)
    above = [*titles, header] if header else titles
    cells = [*above, *([_text(value, name) for value in record] for record in records)]
    return list(filled_rows(enumerate(cells, 1 - len(above)), name))


def _wrapped(document: dict[str, Any]) -> str | None:
    """The one key that holds the table, in an object that otherwise describes it."""
    sizes = {k: len(v) for k, v in document.items() if isinstance(v, list | dict) and k != "units"}
    return next(iter(sizes)) if len(sizes) == 1 else None


def _remarks(document: dict[str, Any]) -> list[tuple[str, Any]]:
    units = document.get("units")
    remarks = [*document.items(), *(units.items() if isinstance(units, dict) else ())]
    return [(key, value) for key, value in remarks if isinstance(value, str | int | float)]


def _records(document: Any, name: str) -> tuple[list[str], list[list[Any]]]:
    if isinstance(document, _Object):
        columns = {key: value for key, value in document.items() if isinstance(value, list)}
        if not columns:
            return [], [list(pair) for pair in _in_order(document.pairs)]
        if len({len(column) for column in columns.values()}) > 1:
            raise InputError(f"{name}: the lists {', '.join(columns)} differ in length")
        header = [key.replace("levels", "level").replace("volumes", "volume") for key in columns]
        return header, [list(record) for record in zip(*columns.values(), strict=True)]
    if isinstance(document, list) and all(isinstance(item, list) for item in document):
        return [], document
    if isinstance(document, list) and all(isinstance(item, dict) for item in document):
        header = list(Counter(key for item in document for key in item))[:100]
        return header, [[item.get(key) for key in header] for item in document]
    raise InputError(f"{name}: no table found; give pairs of level and volume")


def _in_order(pairs: list[tuple[str, Any]]) -> list[tuple[str, Any]]:
    """JSON writers may sort keys as text, which puts "100" before "20"."""
    keys = [key for key, _ in pairs]
    try:
        return sorted(pairs, key=lambda pair: float(pair[0])) if keys == sorted(keys) else pairs
    except ValueError:
        return pairs


def _text(value: Any, name: str) -> str:
    if isinstance(value, list | dict):
        raise InputError(f"{name}: an entry holds a list or an object where a number should be")
    if isinstance(value, int | float):
        return StoredNumber(repr(value))
    return "" if value is None else value.strip()
