"""A 3,000-row table of a tilted torispherical tank, beside `fluids` on the same tank level."""

import math
import time
from collections.abc import Callable

import numpy as np
from fluids.geometry import TANK

from engine.shapes.heads import torispherical
from engine.shapes.horizontal import HorizontalTank

DIAMETER_M, LENGTH_M, CROWN_M, KNUCKLE_M = 3.0, 10.0, 3.0, 0.18
LEVELS_M = np.linspace(0.001, DIAMETER_M, 3000)
TARGET = 0.5


def ours(tilt_deg: float = 2.0) -> list[float]:
    head = torispherical(CROWN_M, KNUCKLE_M, DIAMETER_M / 2)
    tank = HorizontalTank(DIAMETER_M, DIAMETER_M, LENGTH_M, 2.0, head, head, math.radians(tilt_deg))
    return list(tank.volume(LEVELS_M).tolist())


def peer() -> list[float]:
    f, k, kind = CROWN_M / DIAMETER_M, KNUCKLE_M / DIAMETER_M, "torispherical"
    tank = TANK(DIAMETER_M, LENGTH_M, True, kind, kind, sideA_f=f, sideA_k=k, sideB_f=f, sideB_k=k)
    return [tank.V_from_h(level_m) for level_m in LEVELS_M.tolist()]


def best_seconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(7):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def main() -> None:
    gap = np.abs(np.subtract(ours(0.0), peer())).max() / peer()[-1]
    ours_s, peer_s = best_seconds(ours), best_seconds(peer)
    print(f"Innage, tilted  {ours_s * 1e3:8.1f} ms of CPU")
    print(f"fluids, level   {peer_s * 1e3:8.1f} ms of CPU")
    print(f"ratio           {ours_s / peer_s:8.3f} (target: at most {TARGET})")
    print(f"set level, the two differ by at most {gap:.1e} of capacity")


if __name__ == "__main__":
    main()
