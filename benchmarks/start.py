"""How soon the program answers, beside a bare interpreter."""

import statistics
import subprocess
import sys
import time
from collections.abc import Sequence

from benchmarks.rig import Gauge, row, simulated_gauges, site_of
from tests.support.programs import INNAGE
from tests.support.service import running
from tests.support.waiting import wait_until


def command_s(command: Sequence[str]) -> float:
    began = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began


def first_reading_s(gauges: list[Gauge]) -> float:
    """With a new database, so its making counts."""
    with site_of(gauges) as site:
        began = time.perf_counter()
        with running(site) as served:
            wait_until(lambda: served.get("/api/v1/tanks")[0]["quality"] == "good")
            return time.perf_counter() - began


def main() -> None:
    bare_s, help_s = (
        statistics.median(command_s(command) for _ in range(9))
        for command in ([sys.executable, "-c", ""], [*INNAGE, "--help"])
    )
    row("innage --help", f"{help_s:.3f} s; Python alone {bare_s:.3f} s", "0.3 s", help_s <= 0.3)
    with simulated_gauges(4) as gauges:
        start_s = statistics.median(first_reading_s(gauges) for _ in range(5))
    row("start to first good reading", f"{start_s:.2f} s", "2 s", start_s <= 2)


if __name__ == "__main__":
    main()
