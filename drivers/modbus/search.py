"""Commissioning: which address, type, order and scale would give the level that is seen."""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple, get_args

from drivers.instrument import DeviceError, Fault
from drivers.modbus.blocks import Block, address_size
from drivers.modbus.gauge import ModbusGauge
from drivers.modbus.registers import LAST_ADDRESS, Order, Register, Table, Type, size_of, unpack
from engine.units import Dimension, unit_named

_SHIFTS = (0, -1, 1, -2, 2)
_REFERENCE_BASES = (30001, 40001)  # a manual's number, typed in as if it were an address
_TYPES: tuple[Type, ...] = ("float32", "int32", "uint32", "int16", "uint16", "float64", "int64")
_TABLES: tuple[Table, ...] = ("input", "holding")
_SCALES = (
    ("m", 1.0),
    ("cm", 1.0),
    *product(("mm", "ft", "in"), (1.0, 0.1, 0.01, 0.001)),
    ("in", 1 / 16),
    ("in", 1 / 32),
)
_MOST_SILENCES = 4


class Match(NamedTuple):
    table: Table
    address: int
    address_offset: int  # from the site file's
    type: Type
    order: Order
    scale: float
    unit: str
    level_m: float


async def find_level(
    gauge: ModbusGauge, given: Register, level_m: float, within_m: float, enron: bool = False
) -> list[Match]:
    """Reads around the given register, in both tables. The likeliest match comes first."""
    matches: list[Match] = []
    for table in _TABLES:
        silences = 0
        for address, size in product(_addresses(given.address), (4, 2, 8)):
            width = address_size(table, address, enron)
            if size < width or address + size // width > LAST_ADDRESS + 1:
                continue
            try:
                data = await gauge.fetch(Block(table, address, size // width, width))
            except DeviceError as error:
                silences = 0 if error.kind in (Fault.EXCEPTION, Fault.LENGTH) else silences + 1
                if silences >= _MOST_SILENCES:
                    break
                continue
            silences = 0
            readings = _readings(data, table, address, given)
            matches += [each for each in readings if abs(each.level_m - level_m) <= within_m]
    return sorted(matches, key=lambda match: _unlikeliness(match, given, level_m, within_m))


def _addresses(address: int) -> list[int]:
    near = [address + shift for shift in _SHIFTS]
    unbased = [address - base for base in _REFERENCE_BASES if 0 <= address - base < 9999]
    return [each for each in unbased + near if 0 <= each <= LAST_ADDRESS]


def _readings(data: bytes, table: Table, address: int, given: Register) -> Iterator[Match]:
    orders: tuple[Order, ...] = ("ABCD", "BADC") if len(data) == 2 else get_args(Order)
    for kind, order in product(_TYPES, orders):
        if size_of(kind) != len(data) or not math.isfinite(number := unpack(data, kind, order)):
            continue
        if kind.startswith("uint") and number == unpack(data, _signed(kind), order):
            continue
        for unit, scale in _SCALES:
            if scale == 1 or not kind.startswith("float"):
                level_m = unit_named(unit, Dimension.LENGTH).to_si(number * scale)
                offset = address - given.address
                yield Match(table, address, offset, kind, order, scale, unit, level_m)


def _signed(kind: Type) -> Type:
    return "int16" if kind == "uint16" else "int32"


def _unlikeliness(match: Match, given: Register, level_m: float, within_m: float) -> float:
    """Each key to change counts one. Half of a float can pass for the whole, so the fit counts."""
    changes = (
        match.table != given.table,
        match.address != given.address,
        match.type != given.type,
        match.order != given.order,
    )
    return sum(changes) + 2 * abs(match.level_m - level_m) / within_m
