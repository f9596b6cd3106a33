"""The robust fit of a whole tank, beside scikit-image's RANSAC for one circle on the same points.

python -m benchmarks.shell_fit
"""

import resource
import time
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from skimage.measure import CircleModel, ransac

from engine.arrays import Floats
from engine.fitting.shell import fit_shell
from tests.support.shells import Shell, radii_of

Result = TypeVar("Result")

SHELL = Shell(lean=(0.003, -0.002), step=0.002)
MILLION = 1_000_000
PEER_THRESHOLD_M = 0.05  # wide enough to hold the leaning wall


def scan(millions: int) -> Floats:
    """A fifth of it is clutter. It is made by the million, so that the peak memory is the fit's."""
    random, xyz = np.random.default_rng(1), np.empty((millions, MILLION, 3))
    for part in xyz:
        wall, clutter = SHELL.scattered(random, 800_000), SHELL.clutter(random, 200_000)
        part[:] = random.permutation(np.concatenate([wall, clutter]))
    return xyz.reshape(-1, 3)


def timed(work: Callable[[], Result], repeats: int) -> tuple[float, Result]:
    """The least processor time of several runs, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return min(times), result


def ours(xyz: Floats, repeats: int) -> float:
    seconds, radii = timed(lambda: radii_of(fit_shell(xyz, SHELL.seams)), repeats)
    error_mm = 1000 * np.abs(radii - SHELL.radii).max()
    print(f"innage, {len(xyz):,} points: {seconds:.2f} s; radii within {error_mm:.3f} mm")
    return seconds


def main() -> None:
    xyz = scan(1)
    plan = np.ascontiguousarray(xyz[:, :2])
    ours_s = ours(xyz, 3)
    peer_s, _ = timed(lambda: ransac(plan, CircleModel, 3, PEER_THRESHOLD_M, rng=1), 3)
    print(f"scikit-image, one circle: {peer_s:.2f} s")
    print(f"ratio, ours to the peer's: {ours_s / peer_s:.2f} (target: at most 1)")
    large_s = ours(scan(10), 1)
    print(f"ratio, ten million to one million: {large_s / ours_s:.1f} (target: at most 12)")
    peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    print(f"peak memory of the process: {peak_gb:.2f} GB (target: under 2)")


if __name__ == "__main__":
    main()
