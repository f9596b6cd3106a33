"""From what a gauge reads to the innage above the dip plate."""

from dataclasses import dataclass
from typing import Literal

Thermal = Literal["none", "tape", "radar-bare", "radar-insulated"]


@dataclass(frozen=True, slots=True)
class Mounting:
    """With a reference height, the gauge reads ullage down from it. The offset is added last."""

    reference_height_m: float | None = None
    offset_m: float = 0.0
    thermal: Thermal = "none"
    reference_c: float = 20.0
    expansion_per_c: float = 11e-6

    def innage(self, reading_m: float, liquid_c: float | None = None) -> float:
        """ISO 7507-1, Annex F, with reference height H, ullage U and Δ = liquid − reference.

        A tape, or a radar on a bare tank: (H − U)(1 + αΔ). A radar on an insulated tank:
        H (1 + αΔ) − U. Without the liquid's temperature, Δ is taken as nothing.
        """
        if (height_m := self.reference_height_m) is None:
            return reading_m + self.offset_m
        growth = 1.0
        if self.thermal != "none" and liquid_c is not None:
            growth += self.expansion_per_c * (liquid_c - self.reference_c)
        if self.thermal == "radar-insulated":
            return height_m * growth - reading_m + self.offset_m
        return (height_m - reading_m) * growth + self.offset_m
