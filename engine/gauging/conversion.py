"""From the number that an instrument sends to a reading in SI."""

from dataclasses import dataclass

from engine.errors import InputError
from engine.gauging.rtd import rtd_temperature
from engine.quality import Reading
from engine.units import Unit


@dataclass(frozen=True, slots=True)
class Conversion:
    """number × scale + offset is in `unit`; with `rtd_ohm` it is a platinum sensor's resistance."""

    unit: Unit | None = None
    scale: float = 1.0
    offset: float = 0.0
    rtd_ohm: float | None = None

    def reading(self, number: float, time: float) -> Reading:
        value = number * self.scale + self.offset
        try:
            if self.unit:
                value = self.unit.to_si(value)
            if self.rtd_ohm:
                value = rtd_temperature(value, self.rtd_ohm)
        except InputError as error:
            return Reading.bad(time, str(error))
        if not -1e30 < value < 1e30:
            return Reading.bad(time, f"{number:g} is no measurement; check the type and order")
        return Reading(value, time)
