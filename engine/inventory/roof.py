"""FRA: the liquid that a floating roof displaces (API MPMS 12.1.1; ISO 7507-1, 17.3)."""

from engine.petroleum.density import density_in_air
from engine.tables.capacity import FloatingRoof


def in_critical_zone(roof: FloatingRoof, level_m: float) -> bool:
    return roof.level_a_m < level_m < roof.level_b_m


def roof_adjustment(
    roof: FloatingRoof, level_m: float, base_density_kg_m3: float, ctl: float
) -> float:
    """The signed volume to add to the table's, for a level above A."""
    if roof.deducted_at_kg_m3 is None:
        afloat_m3 = -roof.mass_kg / (density_in_air(base_density_kg_m3) * ctl)
    else:
        deducted_m3 = roof.mass_kg / density_in_air(roof.deducted_at_kg_m3)
        afloat_m3 = deducted_m3 - roof.mass_kg / density_in_air(base_density_kg_m3 * ctl)
    if level_m >= roof.level_b_m:
        return afloat_m3
    return afloat_m3 * (level_m - roof.level_a_m) / (roof.level_b_m - roof.level_a_m)
