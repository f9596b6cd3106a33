"""How soon the program answers, beside a bare interpreter."""

import statistics
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from acquisition.config.site import load_site
from benchmarks.rig import Gauge, row, simulated_gauges, site_of
from tests.support.programs import EXAMPLES, INNAGE
from tests.support.service import running
from tests.support.waiting import wait_until

TABLES = {
    "four charts": None,
    "a strapped tank's file": EXAMPLES / "strapped/tank.toml",
    "a tank file with a survey and a floor": EXAMPLES / "32-T3/tank.toml",
}


def command_s(command: Sequence[str]) -> float:
    began = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began


def first_reading_s(gauges: list[Gauge], table: Path | None = None) -> float:
    """With a new database, so its making counts."""
    with site_of(gauges, table=table) as site:
        began = time.perf_counter()
        with running(site, load=load_site) as served:
            wait_until(lambda: served.get("/api/v1/tanks")[0]["quality"] == "good")
            return time.perf_counter() - began


def main() -> None:
    bare_s, help_s = (
        statistics.median(command_s(command) for _ in range(9))
        for command in ([sys.executable, "-c", ""], [*INNAGE, "--help"])
    )
    row("innage --help", f"{help_s:.3f} s; Python alone {bare_s:.3f} s", "0.3 s", help_s <= 0.3)
    with simulated_gauges(4) as gauges:
        for name, table in TABLES.items():
            start_s = statistics.median(first_reading_s(gauges, table) for _ in range(5))
            row(f"start to first good reading, {name}", f"{start_s:.2f} s", "2 s", start_s <= 2)
    with simulated_gauges(1000) as gauges:
        print(f"     the same with 1,000 charts: {first_reading_s(gauges):.1f} s")


if __name__ == "__main__":
    main()
