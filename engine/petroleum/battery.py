"""The battery method: divide by Bo for the gas still to leave, then by 1 + β(T − base)."""

import re
from dataclasses import dataclass
from math import exp

from engine.errors import InputError, OutOfRangeError
from engine.petroleum import glaso
from engine.petroleum.api2004 import Api2004
from engine.petroleum.density import api_gravity
from engine.petroleum.liquid import Liquid, check_temperature
from engine.units import PSI_PA

STANDARD = "the battery method"
CUSTOMARY_BETA_PER_C = 0.0008
ATMOSPHERE_PA = 101_325.0


def without_absolute_mark(written: str) -> str:
    """A true vapour pressure is always absolute, so its "psia" is read as "psi"."""
    if re.search(r"(?i)(psi|bar|kPa)g\s*$", written):
        raise InputError("a true vapour pressure is absolute; write it in psia or kPa")
    return re.sub(r"(?i)(psi|bar|kPa)a\s*$", r"\1", written)


@dataclass(frozen=True)
class BetaCurve:
    """A laboratory's fit T = slope · ln β + intercept, and the temperatures it was made from."""

    slope_c: float
    intercept_c: float
    lowest_c: float
    highest_c: float

    def at(self, temperature_c: float) -> float:
        exponent = (temperature_c - self.intercept_c) / self.slope_c
        if exponent > -4:  # 1.8 % a degree, ten times any oil's
            raise OutOfRangeError(
                f"the β curve gives no sensible value at {temperature_c:.4g} degC; "
                f"it holds from {self.lowest_c:.4g} to {self.highest_c:.4g} degC",
                "temperature",
            )
        return exp(exponent)


@dataclass(frozen=True)
class LiveOil:
    """What is known of the gas in the oil. The vapour pressure is the true one, absolute."""

    vapour_pressure_pa: float | None = None
    bo: float | None = None
    gas_gravity: float | None = None

    def __post_init__(self) -> None:
        if self.bo is not None and not 1 <= self.bo <= 3:
            raise InputError(f"Bo must be from 1 to 3, not {self.bo:g}", "bo")
        if self.vapour_pressure_pa is not None and self.vapour_pressure_pa <= 0:
            raise InputError("a vapour pressure must be more than zero", "vapour_pressure")

    @property
    def loses_gas(self) -> bool:
        if self.vapour_pressure_pa is None:
            return self.bo is not None
        return self.vapour_pressure_pa > ATMOSPHERE_PA


class Battery(Liquid):
    """`by_density` is the same oil by API MPMS 11.1, where its density is known."""

    standard = STANDARD

    def __init__(
        self, beta: float | BetaCurve, gas: LiveOil, base_c: float, by_density: Api2004 | None
    ) -> None:
        self._beta = beta
        self._gas = gas
        self._base_c = base_c
        self.by_density = by_density
        self.base_density_kg_m3 = by_density.base_density_kg_m3 if by_density else None
        self._glaso: tuple[float, float, float] | None = None
        if gas.loses_gas and gas.bo is None:
            if by_density is None or gas.gas_gravity is None or gas.vapour_pressure_pa is None:
                raise InputError(
                    "the vapour pressure is above atmospheric, so Bo is needed: give the "
                    "laboratory's bo, or density and gas_gravity for Glasø's correlation",
                    "bo",
                )
            api = api_gravity(by_density.density_60f_kg_m3)
            self._glaso = (gas.vapour_pressure_pa / PSI_PA, api, gas.gas_gravity)

    @property
    def bo_source(self) -> str:
        if self._glaso:
            return "Glasø's correlation"
        return "from the laboratory" if self._gas.loses_gas else "none: no gas is known to leave"

    def beta(self, temperature_c: float) -> float:
        return self._beta.at(temperature_c) if isinstance(self._beta, BetaCurve) else self._beta

    def ctl(self, temperature_c: float) -> float:
        check_temperature(temperature_c, -50, 150, STANDARD)
        growth = 1 + self.beta(temperature_c) * (temperature_c - self._base_c)
        if growth <= 0:
            raise OutOfRangeError(f"β is too large to use at {temperature_c:.4g} degC")
        return 1 / growth

    def bo(self, temperature_c: float) -> float:
        if self._glaso is None:
            return self._gas.bo if self._gas.bo and self._gas.loses_gas else 1.0
        psia, api, gas_gravity = self._glaso
        temperature_f = 1.8 * temperature_c + 32
        rs = glaso.dissolved_gas(psia, temperature_f, api, gas_gravity)
        return glaso.volume_factor(rs, temperature_f, api, gas_gravity)

    def doubt(self, temperature_c: float) -> str | None:
        curve = self._beta
        if not isinstance(curve, BetaCurve) or curve.lowest_c <= temperature_c <= curve.highest_c:
            return None
        return f"the β curve holds only from {curve.lowest_c:.4g} to {curve.highest_c:.4g} degC"

    def cautions(self, temperature_c: float) -> tuple[str, ...]:
        cautions = list(super().cautions(temperature_c))
        if self._glaso and self._glaso[0] < glaso.LOWEST_PSIA:
            cautions.append(
                f"the vapour pressure is below the range of Glasø's data, {glaso.LOWEST_PSIA} psia "
                "and up, so Bo is an estimate"
            )
        if self._glaso:
            cautions.append("Glasø's Bo already holds thermal expansion, so β counts it twice")
        elif self._gas.loses_gas:
            cautions.append(
                "if the given Bo came from a correlation, it already holds thermal expansion, "
                "and β counts it twice"
            )
        return tuple(cautions)
