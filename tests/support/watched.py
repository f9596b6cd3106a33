"""A tank with known truth, read by imperfect instruments in simulated time."""

import math
import random
from dataclasses import dataclass, field

from engine.inventory.state import Inventory, Observation, TankState
from engine.quality import Quality, Reading
from engine.tables.capacity import CapacityTable

START = 1_770_000_000.0
HOUR = 3600.0
DAY = 86400.0
EXPANSION_PER_C = 0.00083  # crude of 850 kg/m3, near 15 °C


@dataclass
class Truth:
    """`flows` are (start_s, end_s, standard m3 an hour), and `outages` are (start_s, end_s)."""

    area_m2: float = 100.0
    height_m: float = 10.0
    level_m: float = 8.0
    flows: list = field(default_factory=list)
    outages: list = field(default_factory=list)
    swing_c: float = 0.0
    weather_c: float = 0.0
    level_sd_m: float = 0.001
    level_step_m: float = 0.0001
    probe_gain: float = 1.0
    probe_lag_s: float = 0.0
    probe_sd_c: float = 0.03
    has_probe: bool = True
    seed: int = 1

    @property
    def table(self):
        return CapacityTable([0, self.height_m], [0, self.area_m2 * self.height_m])

    def standard_m3(self, t):
        moved = sum(rate * (min(t, end) - start) for start, end, rate in self.flows if t > start)
        return self.level_m * self.area_m2 + moved / HOUR

    def warming_c(self, t):
        """A daily swing that is no pure sine and differs from day to day, on top of weather."""
        turn = 2 * math.pi * t / DAY + self.seed
        daily = (math.sin(turn) + 0.2 * math.sin(2 * turn + 1)) * (1 + 0.3 * math.sin(turn / 3.3))
        return self.swing_c * daily + self.weather_c * math.sin(turn / 6.1)

    def observations(self, end_s, every_s, start_s=0.0):
        noise = random.Random(self.seed + start_s).gauss
        for step in range(round((end_s - start_s) / every_s)):
            t = start_s + step * every_s
            volume_m3 = self.standard_m3(t) * math.exp(EXPANSION_PER_C * self.warming_c(t))
            level_m = volume_m3 / self.area_m2 + noise(0, self.level_sd_m)
            level = Reading(round(level_m / self.level_step_m) * self.level_step_m, START + t)
            if any(start <= t < end for start, end in self.outages):
                level = Reading.bad(START + t, "no reply")
            probe_c = self.probe_gain * self.warming_c(t - self.probe_lag_s)
            probe = Reading(round(15 + probe_c + noise(0, self.probe_sd_c), 1), START + t)
            yield Observation(START + t, level, probe if self.has_probe else None)

    def states(self, end_s, every_s, start_s=0.0):
        for seen in self.observations(end_s, every_s, start_s):
            yield TankState("T1", seen.time, seen, self._inventory(seen), 1)

    def _inventory(self, seen):
        if (level_m := seen.level.usable) is None:
            return Inventory(Quality.BAD)
        tov_m3 = level_m * self.area_m2
        ctl = seen.temperature and math.exp(-EXPANSION_PER_C * (seen.temperature.value - 15))
        return Inventory(
            Quality.GOOD,
            level_m=level_m,
            base_density_kg_m3=850.0,
            tov_m3=tov_m3,
            ctl=ctl,
            gsv_m3=ctl and tov_m3 * ctl,
            nsv_m3=ctl and tov_m3 * ctl,
            room_m3=self.area_m2 * self.height_m - tov_m3,
            pumpable_m3=tov_m3,
        )
