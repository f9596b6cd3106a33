"""The levels that a tank's keys name, held against its table."""

from collections.abc import Iterator

from acquisition.config.site import Tank
from engine.tables.capacity import CapacityTable

# A table may end below the shell's top, so an alarm may lie somewhat above it.
_HIGHEST_ALARM = 1.5


def level_faults(tank: Tank, table: CapacityTable) -> Iterator[str]:
    low_m, high_m = table.levels_m[0], table.levels_m[-1]
    outside = f"is outside the table, {low_m:.3f} to {high_m:.3f} m"
    for key in ("safe_fill_level", "suction_level"):
        level_m = getattr(tank, key)
        if level_m is not None and not low_m <= level_m <= high_m + 1e-9:
            yield f"{key}: {level_m:.3f} m {outside}"
    for key in ("high_high", "high", "low", "low_low", "water"):
        alarm = getattr(tank.alarms, key)
        if alarm and alarm.limit > _HIGHEST_ALARM * high_m:
            yield f"alarms.{key}: {alarm.limit:.3f} m {outside}"
