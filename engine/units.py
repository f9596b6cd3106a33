"""Quantities as people write them. Inside Innage all is SI, with temperatures in °C."""

import math
import re
from enum import StrEnum
from typing import NamedTuple

from engine.errors import InputError

INCH_M = 0.0254
FOOT_M = 0.3048
GALLON_M3 = 0.003785411784
BARREL_M3 = 42 * GALLON_M3
POUND_KG = 0.45359237
PSI_PA = 6894.757  # as API MPMS 11.1 has it
WATER_60F_KG_M3 = 999.016  # API MPMS 11.1


class Dimension(StrEnum):
    LENGTH = "length"
    AREA = "area"
    VOLUME = "volume"
    MASS = "mass"
    DENSITY = "density"
    TEMPERATURE = "temperature"
    TEMPERATURE_DIFFERENCE = "temperature difference"
    EXPANSION = "expansion coefficient"
    PRESSURE = "pressure"
    ANGLE = "angle"
    DURATION = "duration"
    RATIO = "ratio"
    SPEED = "speed"
    FLOW = "flow"
    RESISTANCE = "resistance"


class Unit(NamedTuple):
    """SI = (value + offset) × scale; or, for gravities that fall as density rises, scale ÷ that."""

    name: str
    scale: float
    offset: float = 0.0
    inverse: bool = False

    def to_si(self, value: float) -> float:
        shifted = value + self.offset
        if not self.inverse:
            return shifted * self.scale
        if shifted <= 0:
            raise InputError(f"{value:g} {self.name} is impossible")
        return self.scale / shifted

    def from_si(self, value: float) -> float:
        return (self.scale / value if self.inverse else value / self.scale) - self.offset


def _spelt(spellings: str, scale: float, offset: float = 0.0, inverse: bool = False) -> list[Unit]:
    return [Unit(name, scale, offset, inverse) for name in spellings.split()]


def _per(tops: list[Unit], bottoms: list[Unit]) -> list[Unit]:
    return [Unit(f"{a.name}/{b.name}", a.scale / b.scale) for a in tops for b in bottoms]


_LENGTHS = [
    *_spelt("m metre metres meter meters metro metros", 1.0),
    *_spelt("mm millimetre millimetres millimeter millimeters milímetros milimetros", 1e-3),
    *_spelt("cm centimetre centimetres centimeter centimeters centímetros centimetros", 1e-2),
    *_spelt("ft foot feet pie pies '", FOOT_M),
    *_spelt('in inch inches pulg pulgada pulgadas "', INCH_M),
]
_VOLUMES = [
    *_spelt("m3", 1.0),
    *_spelt("L lt litre litres liter liters litro litros", 1e-3),
    *_spelt("bbl bbls barrel barrels barril barriles", BARREL_M3),
    *_spelt("gal gals usgal gallon gallons galón galon galones", GALLON_M3),
    *_spelt("impgal", 0.00454609),
    *_spelt("ft3", FOOT_M**3),
]
_DURATIONS = [
    *_spelt("s sec second seconds", 1.0),
    *_spelt("ms", 1e-3),
    *_spelt("min minute minutes", 60.0),
    *_spelt("h hr hour hours", 3600.0),
    *_spelt("d day days", 86400.0),
]
_RATIOS = [*_spelt("% percent", 1e-2), *_spelt("ppm", 1e-6), *_spelt("mm/m", 1e-3), Unit("m/m", 1)]
_DEGREES = [*_spelt("degC C K", 1.0), *_spelt("degF F", 1 / 1.8)]

_UNITS: dict[Dimension, list[Unit]] = {
    Dimension.LENGTH: _LENGTHS,
    Dimension.AREA: [Unit("m2", 1.0), Unit("ft2", FOOT_M**2)],
    Dimension.VOLUME: _VOLUMES,
    Dimension.MASS: [Unit("kg", 1.0), *_spelt("t tonne tonnes", 1e3), *_spelt("lb lbs", POUND_KG)],
    Dimension.DENSITY: [
        Unit("kg/m3", 1.0),
        *_spelt("kg/L g/cm3 g/cc g/mL", 1e3),
        Unit("lb/gal", POUND_KG / GALLON_M3),
        Unit("lb/ft3", POUND_KG / FOOT_M**3),
        *_spelt("API degAPI", 141.5 * WATER_60F_KG_M3, 131.5, inverse=True),
        *_spelt("RD SG", WATER_60F_KG_M3),
    ],
    Dimension.TEMPERATURE: [
        *_spelt("degC C celsius", 1.0),
        *_spelt("degF F fahrenheit", 1 / 1.8, -32.0),
        Unit("K", 1.0, -273.15),
    ],
    Dimension.TEMPERATURE_DIFFERENCE: _DEGREES,
    Dimension.EXPANSION: _per([Unit("", 1.0), Unit("ppm", 1e-6)], _DEGREES),
    Dimension.PRESSURE: [
        Unit("Pa", 1.0),
        *_spelt("hPa mbar", 1e2),
        Unit("kPa", 1e3),
        Unit("MPa", 1e6),
        Unit("GPa", 1e9),
        *_spelt("bar barg", 1e5),
        *_spelt("psi psig", PSI_PA),
        Unit("mmHg", 133.322387),
        Unit("inHg", 3386.389),
    ],
    Dimension.ANGLE: [
        *_spelt("deg degree degrees grados", math.pi / 180),
        *_spelt("gon grad", math.pi / 200),
        Unit("mgon", math.pi / 200e3),
        Unit("rad", 1.0),
        Unit("mil", math.pi / 3200),
        Unit("arcsec", math.pi / 648e3),
    ],
    Dimension.DURATION: _DURATIONS,
    Dimension.RATIO: _RATIOS,
    Dimension.SPEED: _per(_LENGTHS, _DURATIONS),
    Dimension.FLOW: _per(_VOLUMES, _DURATIONS),
    Dimension.RESISTANCE: _spelt("ohm ohms Ω", 1.0),
}
_SIGNS = str.maketrans({"³": "3", "²": "2", "^": "", " ": "", "°": "deg", "º": "deg"})
_BY_SPELLING = {
    dimension: {unit.name.casefold(): unit for unit in units} for dimension, units in _UNITS.items()
}

_NUMBER = r"(?:\d+\s+\d+/\d+|\d+/\d+|(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][-+]?\d+)?)"
_QUANTITY = re.compile(rf"([-+]?)\s*({_NUMBER})\s*(.*)", re.ASCII)
_FEET_AND_INCHES = re.compile(
    rf"([-+]?)\s*(\d+)\s*(?:ft|feet|foot|pies|')[\s-]*({_NUMBER})\s*(?:in|inch|inches|pulg|\"|'')",
    re.IGNORECASE | re.ASCII,
)


def unit_named(name: str, dimension: Dimension) -> Unit:
    """Look a unit up in any of its spellings."""
    unit = _BY_SPELLING[dimension].get(name.translate(_SIGNS).casefold())
    if unit is None:
        raise InputError(f"{name!r} is not a unit of {dimension}; use {_usual(dimension)}")
    return unit


def parse_quantity(text: str, dimension: Dimension) -> float:
    """Convert text such as "1528 mm" or "12 ft 3 1/4 in" to SI. A bare number is refused."""
    text = " ".join(text.replace("−", "-").split())
    if dimension is Dimension.LENGTH and (both := _FEET_AND_INCHES.fullmatch(text)):
        sign, feet, inches = both.groups()
        return float(f"{sign}1") * (float(feet) * FOOT_M + _magnitude(inches) * INCH_M)
    match = _QUANTITY.fullmatch(text)
    if match is None:
        raise InputError(f"{text!r} is not a number followed by a unit of {dimension}")
    sign, number, name = match.groups()
    if not name:
        raise InputError(f'{text} has no unit; write it as "{text} {_UNITS[dimension][0].name}"')
    value = unit_named(name, dimension).to_si(float(f"{sign}1") * _magnitude(number))
    if not math.isfinite(value):
        raise InputError(f"{text!r} is too large")
    return value


def _magnitude(number: str) -> float:
    if "/" in number:
        *whole, top, bottom = map(float, re.split(r"[\s/]+", number))
        if bottom == 0:
            raise InputError(f"{number!r} divides by zero")
        return sum(whole) + top / bottom
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", number):
        plain, decimal = number.replace(",", ""), number.replace(",", ".")
        raise InputError(f"{number} could mean {plain} or {decimal}; write the one that you mean")
    return float(number.replace(",", "."))


def _usual(dimension: Dimension) -> str:
    first_spellings: dict[tuple[float, float], str] = {}
    for unit in _UNITS[dimension]:
        first_spellings.setdefault((unit.scale, unit.offset), unit.name)
    return ", ".join(list(first_spellings.values())[:8])
