"""Tank files for liquid calibration, of a tank of any shape."""

from dataclasses import replace
from statistics import fmean
from typing import Annotated

from pydantic import Field

from acquisition.calibration.common import Extent, Fraction, TankFile
from acquisition.calibration.field_sheets import SheetKey, read_doses
from acquisition.config.values import Section
from engine.calibration.builder import Conditions
from engine.calibration.geometry import Geometry
from engine.calibration.liquid import DosedTank, corrected_doses, dose_faults, level_source
from engine.calibration.result import Dose, Measurements, Method
from engine.calibration.uncertainty import Proportional

MeterFactor = Annotated[float, Field(ge=0.9, le=1.1)]


class DoseKeys(Section):
    doses: SheetKey
    factor: MeterFactor = 1.0

    def corrected(
        self, conditions: Conditions, measured_at_c: float | None, holds_at_c: float | None
    ) -> tuple[tuple[Dose, ...], bool, float | None]:
        """The doses, whether they were weighed, and the shell's temperature that they hold for.

        That is `holds_at_c`, or else the water's mean.
        """
        deliveries, weighed = read_doses(self.doses)
        if (deliveries[0].water_c, deliveries[0].tank_c) == (None, None):
            deliveries = [replace(each, water_c=measured_at_c) for each in deliveries]
        in_tank = [each.water_c if each.tank_c is None else each.tank_c for each in deliveries]
        known_c = [temperature_c for temperature_c in in_tank if temperature_c is not None]
        if holds_at_c is None and known_c:
            holds_at_c = round(fmean(known_c), 1)
        doses = corrected_doses(
            deliveries,
            weighed=weighed,
            factor=self.factor,
            shell_growth=lambda shell_c: conditions.growth(shell_c - (holds_at_c or 0.0)),
        )
        return doses, weighed, holds_at_c


class LiquidKeys(DoseKeys):
    uncertainty: Fraction = 2.5e-4


class LiquidFile(TankFile):
    liquid: LiquidKeys
    diameter: Extent | None = None

    def geometry(self) -> Geometry:
        conditions = self.conditions()
        doses, weighed, holds_at_c = self.liquid.corrected(
            conditions, self.measured_at, self.measured_at
        )
        tank = DosedTank(
            tuple(dose.level_m for dose in doses),
            tuple(dose.total_m3 for dose in doses),
            curved=self.shape != "vertical",
        )
        warnings = dose_faults(doses)
        if conditions.deadwood:
            warnings.append("the doses already hold the deadwood; list only what was fitted since")
        if self.service_density:
            warnings.append("the table holds the head of the water, not that of service_density")
        method: Method = "liquid-weighed" if weighed else "liquid-metered"
        return Geometry(
            tank,
            Measurements(method, tank.top_m, self.diameter, doses=doses),
            (Proportional("meter", self.liquid.uncertainty, measured=True), level_source(doses)),
            tuple(warnings),
            holds_at_c=holds_at_c,
        )
