"""The block of 100 registers that each tank has. An offset never changes its meaning."""

import math
import struct
from collections.abc import Mapping
from typing import Literal, NamedTuple

BLOCK = 100
MAP_VERSION = 1
PROBE = 1234.5678
NO_AGE = 0xFFFF

DIRECTIONS = ("unknown", "at-rest", "filling", "drawing")
# Spelt out here, so that a new kind of alarm cannot move a bit.
ALARM_BITS = (
    "high-high",
    "high",
    "low",
    "low-low",
    "water",
    "temperature-high",
    "temperature-low",
    "gauge-failure",
    "leak",
)

_FORMATS = {"uint16": ">H", "uint32": ">I", "float32": ">f", "float64": ">d"}
_LARGEST_FLOAT32 = 3.4e38


class Register(NamedTuple):
    offset: int
    name: str
    type: Literal["uint16", "uint32", "float32", "float64"]
    unit: str
    meaning: str

    @property
    def words(self) -> int:
        return struct.calcsize(_FORMATS[self.type]) // 2


_BITS = ", ".join(f"{bit} {kind}" for bit, kind in enumerate(ALARM_BITS))

REGISTERS = (
    Register(0, "quality", "uint16", "", "192 good, 64 uncertain, 0 bad"),
    Register(
        1, "age_s", "uint16", "s", "since the level was last known; 65535 if longer, or never"
    ),
    Register(2, "level_m", "float32", "m", "level"),
    Register(4, "temperature_c", "float32", "degC", "temperature"),
    Register(6, "tov_m3", "float32", "m3", "total observed volume"),
    Register(8, "gov_m3", "float32", "m3", "gross observed volume"),
    Register(10, "gsv_m3", "float32", "m3", "gross standard volume"),
    Register(12, "nsv_m3", "float32", "m3", "net standard volume"),
    Register(14, "mass_kg", "float32", "kg", "mass"),
    Register(16, "ctl", "float32", "", "correction for the liquid's temperature"),
    Register(18, "water_level_m", "float32", "m", "free water's level"),
    Register(20, "free_water_m3", "float32", "m3", "free water"),
    Register(22, "base_density_kg_m3", "float32", "kg/m3", "density at base temperature"),
    Register(24, "room_m3", "float32", "m3", "room left"),
    Register(26, "pumpable_m3", "float32", "m3", "pumpable volume"),
    Register(28, "rate_m3_h", "float32", "m3/h", "rate, positive when filling"),
    Register(30, "time_to_full_s", "float32", "s", "time to full"),
    Register(32, "time_to_empty_s", "float32", "s", "time to empty"),
    Register(34, "weight_in_air_kg", "float32", "kg", "weight in air"),
    Register(36, "ctsh", "float32", "", "correction for the shell's temperature"),
    Register(38, "roof_adjustment_m3", "float32", "m3", "floating roof's adjustment"),
    Register(56, "direction", "uint16", "", "0 unknown, 1 at rest, 2 filling, 3 drawing"),
    Register(57, "alarms", "uint16", "", f"active and not shelved. Bits: {_BITS}"),
    Register(58, "alarms_unacknowledged", "uint16", "", "waiting to be acknowledged; same bits"),
    Register(59, "alarms_shelved", "uint16", "", "shelved; same bits"),
    Register(60, "time_s", "uint32", "s", "time of these figures, since 1970 UTC; 0 if none"),
    Register(68, "tov_m3_64", "float64", "m3", "total observed volume"),
    Register(72, "gov_m3_64", "float64", "m3", "gross observed volume"),
    Register(76, "gsv_m3_64", "float64", "m3", "gross standard volume"),
    Register(80, "nsv_m3_64", "float64", "m3", "net standard volume"),
    Register(84, "mass_kg_64", "float64", "kg", "mass"),
    Register(96, "heartbeat", "uint16", "", "counts seconds, and wraps"),
    Register(97, "map_version", "uint16", "", f"{MAP_VERSION}"),
    Register(98, "word_order_probe", "float32", "", f"always {PROBE}"),
)

_PACKING = [
    (r.name.removesuffix("_64"), 2 * r.offset, struct.Struct(_FORMATS[r.type]), "float" in r.type)
    for r in REGISTERS
]


def pack(values: Mapping[str, float | None]) -> bytes:
    """One block, high word first. A float that is missing is NaN; spare registers are 0."""
    block = bytearray(2 * BLOCK)
    for name, at, packer, is_float in _PACKING:
        value = values.get(name)
        if is_float and (value is None or abs(value) > _LARGEST_FLOAT32):
            value = math.nan
        packer.pack_into(block, at, value or 0)
    return bytes(block)
