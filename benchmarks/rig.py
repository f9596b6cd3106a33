"""What the service's benchmarks share: simulators in one process, the service in another."""

import json
import subprocess
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from tests.support.programs import INNAGE
from tests.support.service import radar, tank, write_site
from tests.support.waiting import wait_until

Gauge = dict[str, Any]


@contextmanager
def simulated_gauges(count: int, per_port: int = 1) -> Iterator[list[Gauge]]:
    command = [*INNAGE, "simulate", "gauges", f"--count={count}", f"--per-port={per_port}"]
    with started([*command, "--port=0", "--json"], stdout=subprocess.PIPE) as process:
        yield json.loads(process.stdout.readline())["devices"]


@contextmanager
def started(command: Sequence[Any], **options: Any) -> Iterator[Any]:
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextmanager
def site_of(gauges: Sequence[Gauge], every: str = "1 s") -> Iterator[Path]:
    """A tank for each gauge, named as the gauge is, on a table with a row for each centimetre."""
    body = "".join(
        radar(gauge["link"], gauge["name"], gauge["unit"], every)
        + tank(gauge["name"], gauge["name"])
        for gauge in gauges
    )
    with TemporaryDirectory(prefix="innage-bench-") as folder:
        rows = "".join(f"{centimetres / 100},{centimetres}\n" for centimetres in range(1001))
        Path(folder, "t1.csv").write_text(f"level_m,volume_m3\n{rows}")
        yield write_site(Path(folder), body)


def settle(served: Any, tanks: int) -> None:
    wait_until(lambda: served.get("/health")["tanks"]["good"] >= tanks, 120)
    time.sleep(3)


def row(work: str, measured: str, target: str, met: bool) -> None:
    print(f"{'ok  ' if met else 'MISS'} {work}: {measured} (target: {target})", flush=True)
