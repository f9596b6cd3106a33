"""How a shell stretches under the liquid's head (ISO 7507-1, Annex G; API MPMS 2.2A)."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from engine.arrays import Floats

HeadMethod = Literal["api", "iso", "iso-continuous"]

GRAVITY_M_S2 = 9.80665
AIR_KG_M3 = 1.1
STEEL_MODULUS_PA = 200e9
_BOTTOM_COURSE_RESTRAINT = 0.8  # the floor holds the bottom course in


def head_constant_m2(diameter_m: float, density_kg_m3: float, modulus_pa: float) -> float:
    """K = π g D³ (ρ − 1.1) / 4E."""
    return math.pi * GRAVITY_M_S2 * diameter_m**3 * (density_kg_m3 - AIR_KG_M3) / (4 * modulus_pa)


def stretch_m(
    circumference_m: float, head_m: float, plate_m: float, density_kg_m3: float, modulus_pa: float
) -> float:
    """What liquid standing `head_m` above a tape adds to the circumference."""
    pressure_pa = GRAVITY_M_S2 * (density_kg_m3 - AIR_KG_M3) * max(head_m, 0.0)
    return pressure_pa * circumference_m**2 / (2 * math.pi * modulus_pa * plate_m)


@dataclass(frozen=True)
class Head:
    """The volume that a vertical shell gains in service. `seams_m` are levels, foot to top."""

    method: HeadMethod
    seams_m: tuple[float, ...]
    plates_m: tuple[float, ...]
    diameter_m: float
    density_kg_m3: float
    modulus_pa: float = STEEL_MODULUS_PA

    def gain(self, levels_m: Floats) -> Floats:
        seams = np.array(self.seams_m)
        heights = np.diff(seams)
        yielding = 1 / np.array(self.plates_m)
        if self.method != "api":
            yielding[0] *= _BOTTOM_COURSE_RESTRAINT
        constant = head_constant_m2(self.diameter_m, self.density_kg_m3, self.modulus_pa)
        above = np.maximum(levels_m[:, None] - seams, 0.0)
        if self.method == "iso-continuous":
            return np.asarray(constant * (-np.diff(above**2) @ yielding) / 2)
        own = heights * yielding
        steps = np.cumsum(own) - (own if self.method == "api" else own / 2)
        return np.asarray(constant * (-np.diff(above) @ steps))
