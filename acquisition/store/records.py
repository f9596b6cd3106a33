"""Plain dataclasses as JSON text, for the columns that hold a whole record."""

from functools import cache
from typing import Any

from pydantic import TypeAdapter


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def to_text(kind: Any, record: object) -> str:
    return _adapter(kind).dump_json(record).decode()


def from_text(kind: Any, text: str) -> Any:
    return _adapter(kind).validate_json(text)
