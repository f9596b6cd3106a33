"""A month at a battery of four tanks, with known truth. It uses nothing of the product.

The truth is net oil at 15 °C. Levels follow from it by table 54A and the shell's expansion.
The wells fill one tank at a time; a full one settles, has its water drawn, and is trucked away.
"""

import math
import random
from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime
from zoneinfo import ZoneInfo

ZONE = ZoneInfo("America/Chicago")  # its clocks went forward on 9 March 2025
START = datetime(2025, 3, 1, 7, tzinfo=ZONE).timestamp()
END = datetime(2025, 4, 1, 7, tzinfo=ZONE).timestamp()
STEP_S = 300
AREA_M2 = 30.0  # with the shell at 15 °C
DENSITY_KG_M3 = 860.0
SEDIMENT_WATER = 0.004
OUTAGE = ("B2", START + 13.6 * 86400, START + 14.7 * 86400)  # a fill ends in it, and trucks load

_TRUCK_M3 = 29.0
_TRUCK_STEPS = 8


@dataclass
class Tank:
    id: str
    oil_m3: float
    water_m3: float = 6.0
    plan: list = field(default_factory=list)
    temperature_c: float = 20.0

    def levels_m(self):
        growth = 613.9723 / DENSITY_KG_M3**2 * (self.temperature_c - 15)
        observed_m3 = self.oil_m3 / (1 - SEDIMENT_WATER) * math.exp(growth * (1 + 0.8 * growth))
        area_m2 = AREA_M2 * (1 + 11e-6 * (self.temperature_c - 15)) ** 2
        return (observed_m3 + self.water_m3) / area_m2, self.water_m3 / area_m2


@dataclass
class Month:
    readings: list = field(default_factory=list)  # tank, time, level or None, temperature, water
    loads: list = field(default_factory=list)  # tank, and the gauger's opening and closing
    oil_m3: float = 0.0
    water_m3: Counter = field(default_factory=Counter)  # by tank
    trucked_m3: float = 0.0


def simulate(seed):
    rng, month = random.Random(seed), Month()
    tanks = [Tank(f"B{number}", oil_m3) for number, oil_m3 in enumerate((40, 25, 30, 20), 1)]
    on_line, openings = 0, {}
    for time in range(int(START) - 3600, int(END) + 3600, STEP_S):
        in_month = START < time <= END
        for index, tank in enumerate(tanks):
            day = time / 86400
            tank.temperature_c = 22 + 6 * math.sin(2 * math.pi * day + index) + 3 * math.sin(day)
            action = tank.plan.pop(0) if tank.plan else None
            if index == on_line:
                oil_m3 = rng.gauss(100, 10) * STEP_S / 86400
                tank.oil_m3 += oil_m3
                tank.water_m3 += 0.06 * oil_m3
                month.oil_m3 += oil_m3 * in_month
                month.water_m3[tank.id] += 0.06 * oil_m3 * in_month
            elif action == "drain":
                tank.water_m3 = max(tank.water_m3 - 3, 6.0)
            elif action == "load":
                tank.oil_m3 -= _TRUCK_M3 / _TRUCK_STEPS
                month.trucked_m3 += _TRUCK_M3 / _TRUCK_STEPS * in_month
            elif action == "open":
                openings[tank.id] = _dip(tank, time)
            elif action == "close":
                month.loads.append((tank.id, openings[tank.id], _dip(tank, time)))
            month.readings.append(_reading(tank, time, rng))
        if tanks[on_line].oil_m3 > 165:
            tanks[on_line].plan = _emptying(rng)
            on_line = (on_line + 1) % len(tanks)
    return month


def _emptying(rng):
    plan = [None] * 36 + ["drain"] * 4
    for _ in range(5):
        plan += [None] * rng.randrange(12, 90) + ["open", *["load"] * _TRUCK_STEPS, None, "close"]
    return plan


def _dip(tank, time):
    level_m, water_m = tank.levels_m()
    return time, round(level_m, 3), round(tank.temperature_c, 1), round(water_m, 3)


def _reading(tank, time, rng):
    level_m, water_m = tank.levels_m()
    failed = tank.id == OUTAGE[0] and OUTAGE[1] < time < OUTAGE[2]
    level_m = None if failed else level_m + rng.gauss(0, 0.0005)
    return tank.id, time, level_m, rng.gauss(tank.temperature_c, 0.03), rng.gauss(water_m, 0.0005)
