"""The part of Sparkplug B's protobuf schema that an edge node needs (specification, 6.4)."""

import struct
from collections.abc import Iterable, Iterator
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

REBIRTH = "Node Control/Rebirth"

Value = bool | int | float | str | None

_VARINT, _FIXED64, _BYTES, _FIXED32 = 0, 1, 2, 5


class Datatype(IntEnum):
    INT32 = 3
    INT64 = 4
    DOUBLE = 10
    BOOLEAN = 11
    STRING = 12


# The number of the value's field in a Metric. In a PropertyValue it is 7 less.
_VALUE_FIELDS = {
    Datatype.INT32: 10,
    Datatype.INT64: 11,
    Datatype.DOUBLE: 13,
    Datatype.BOOLEAN: 14,
    Datatype.STRING: 15,
}


class Metric(NamedTuple):
    """Integers are never negative."""

    name: str
    datatype: Datatype
    value: Value
    time_ms: int | None = None
    quality: int | None = None
    unit: str | None = None
    historical: bool = False


def encode(time_ms: int, metrics: Iterable[Metric], seq: int | None) -> bytes:
    fields = [_field(1, time_ms), *(_field(2, _metric(metric)) for metric in metrics)]
    return b"".join(fields) + _field(3, seq)


def asks_for_rebirth(payload: bytes) -> bool:
    """False too for anything that is no Sparkplug payload."""
    try:
        metrics = [dict(_fields(v)) for n, v in _fields(payload) if n == 2 and isinstance(v, bytes)]
    except ValueError:
        return False
    return any(metric.get(1) == REBIRTH.encode() and metric.get(14) for metric in metrics)


def _metric(metric: Metric) -> bytes:
    name, datatype, value, time_ms, quality, unit, historical = metric
    return (
        _repeated_field(1, name)
        + _repeated_field(3, time_ms)
        + _description(datatype, historical, value is None, quality, unit)
        + _value(_VALUE_FIELDS[datatype], datatype, value)
    )


@lru_cache(maxsize=256)
def _repeated_field(number: int, value: str | int | None) -> bytes:
    return _field(number, value)


@lru_cache(maxsize=256)
def _description(
    datatype: Datatype, historical: bool, null: bool, quality: int | None, unit: str | None
) -> bytes:
    flags = _field(5, historical or None) + _field(7, null or None)
    return _field(4, datatype) + flags + _field(9, _properties(quality, unit) or None)


def _properties(quality: int | None, unit: str | None) -> bytes:
    keys = values = b""
    for key, datatype, value in (
        ("Quality", Datatype.INT32, quality),
        ("engUnit", Datatype.STRING, unit),
    ):
        if value is not None:
            keys += _field(1, key)
            number = _VALUE_FIELDS[datatype] - 7
            values += _field(2, _field(1, datatype) + _value(number, datatype, value))
    return keys + values


def _value(number: int, datatype: Datatype, value: Value) -> bytes:
    if datatype is Datatype.DOUBLE and value is not None:
        value = float(value)
    return _field(number, value)


def _field(number: int, value: Value | bytes) -> bytes:
    if value is None:
        return b""
    if isinstance(value, int):
        return _varint(number << 3 | _VARINT) + _varint(value)
    if isinstance(value, float):
        return _varint(number << 3 | _FIXED64) + struct.pack("<d", value)
    data = value.encode() if isinstance(value, str) else value
    return _varint(number << 3 | _BYTES) + _varint(len(data)) + data


def _varint(number: int) -> bytes:
    data = bytearray()
    while number > 0x7F:
        data.append(number & 0x7F | 0x80)
        number >>= 7
    data.append(number)
    return bytes(data)


def _fields(data: bytes) -> Iterator[tuple[int, int | bytes]]:
    at = 0
    while at < len(data):
        key, at = _read_varint(data, at)
        kind = key & 7
        if kind == _VARINT:
            number, at = _read_varint(data, at)
            yield key >> 3, number
            continue
        if kind == _BYTES:
            size, at = _read_varint(data, at)
        elif kind in (_FIXED64, _FIXED32):
            size = 8 if kind == _FIXED64 else 4
        else:
            raise ValueError("unknown wire type")
        if (at := at + size) > len(data):
            raise ValueError("cut short")
        yield key >> 3, data[at - size : at]


def _read_varint(data: bytes, at: int) -> tuple[int, int]:
    number = 0
    for count, byte in enumerate(data[at : at + 10]):
        number |= (byte & 0x7F) << 7 * count
        if byte < 0x80:
            return number, at + count + 1
    raise ValueError("cut short")
