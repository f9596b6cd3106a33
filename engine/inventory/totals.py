"""Several tanks' figures added up."""

from collections.abc import Sequence
from typing import NamedTuple

from engine.inventory.state import TankState
from engine.quality import Quality

ADDITIVE = (
    *("tov_m3", "free_water_m3", "gov_m3", "gsv_m3", "nsv_m3"),
    *("mass_kg", "room_m3", "pumpable_m3"),
)


class Total(NamedTuple):
    quality: Quality
    figures: dict[str, float | None]  # None unless every tank's figure is known
    missing: list[str]  # the tanks with no net standard volume
    partial_nsv_m3: float  # of the others


def total(states: Sequence[TankState]) -> Total:
    figures: dict[str, float | None] = {}
    for figure in ADDITIVE:
        values = [getattr(state.inventory, figure) for state in states]
        figures[figure] = None if None in values else sum(values)
    return Total(
        min((state.inventory.quality for state in states), default=Quality.GOOD),
        figures,
        [state.id for state in states if state.inventory.nsv_m3 is None],
        sum(state.inventory.nsv_m3 or 0.0 for state in states),
    )
