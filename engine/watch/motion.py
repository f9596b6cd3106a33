"""A tank's rate and its time to full or empty, reading by reading."""

from collections.abc import Callable
from typing import Any

from engine.inventory.state import Inventory, Motion, TankState
from engine.tables.capacity import CapacityTable
from engine.watch.movements import Movement, MovementDetector, Thresholds
from engine.watch.samples import Sample, Sampler, area_m2

UNKNOWN = Motion()
AT_REST = Motion("at-rest", 0.0)


class MotionWatch:
    """One tank. Most readings only add to a sum; the detector runs once in ten seconds."""

    def __init__(
        self,
        tank_id: str,
        thresholds: Thresholds,
        table_by_id: Callable[[int], CapacityTable],
        report: Callable[[Movement], None],
        memory: dict[str, Any] | None = None,
    ) -> None:
        self.detector = MovementDetector(tank_id, thresholds, report)
        self._table_by_id = table_by_id
        self._sampler = Sampler()
        self._motion = UNKNOWN
        if memory:
            self.detector.recall(memory["detector"])
            last = memory["last"] and Sample(*memory["last"])
            self._sampler = Sampler(last, memory["shrinkage"])

    def motion(self, state: TankState) -> Motion:
        figures = state.inventory
        if figures.level_m is None or figures.tov_m3 is None or state.table_id is None:
            return UNKNOWN
        if self._sampler.add(state):
            area = area_m2(self._table_by_id(state.table_id), figures.level_m)
            oil_m3 = figures.tov_m3 - (figures.free_water_m3 or 0.0)
            self.detector.add(self._sampler.take(oil_m3 / area))
            speed_m_s = self.detector.speed_m_s()
            self._motion = UNKNOWN if speed_m_s is None else _motion(speed_m_s * area, figures)
        return self._motion

    def memory(self) -> dict[str, Any]:
        return {
            "detector": self.detector.memory(),
            "last": self._sampler.last,
            "shrinkage": self._sampler.last_shrinkage,
        }


def _motion(rate_m3_s: float, figures: Inventory) -> Motion:
    if rate_m3_s == 0:
        return AT_REST
    left_m3 = figures.room_m3 if rate_m3_s > 0 else figures.pumpable_m3
    left_s = None if left_m3 is None else max(left_m3, 0.0) / abs(rate_m3_s)
    if rate_m3_s > 0:
        return Motion("filling", rate_m3_s * 3600, time_to_full_s=left_s)
    return Motion("drawing", rate_m3_s * 3600, time_to_empty_s=left_s)
