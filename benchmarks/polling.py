"""The whole service under load, beside a bare pymodbus read and beside modpoll."""

import asyncio
import subprocess
import sys
import time
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import psutil
from pymodbus.client import AsyncModbusTcpClient

from benchmarks.rig import Gauge, row, settle, simulated_gauges, site_of, started
from tests.support.service import running

# modpoll needs an older pymodbus, so `make bench` gives it an environment of its own.
MODPOLL = Path(sys.prefix, "modpoll/bin/modpoll")


class Load(NamedTuple):
    readings_per_s: float
    cores: float
    megabytes: float
    on_time: float
    lost: int
    failed: int

    @property
    def microseconds(self) -> float:
        return 1e6 * self.cores / self.readings_per_s


def service_load(gauges: list[Gauge], every: str, seconds: float) -> Load:
    with site_of(gauges, every) as site, running(site) as served:
        process = psutil.Process(served.process.pid)
        settle(served, len(gauges))
        late_before, failed_before = _late_and_failed(served)
        before, cpu_before = served.get("/health")["history"], sum(process.cpu_times()[:2])
        began = time.monotonic()
        time.sleep(seconds)
        after, cpu_s = served.get("/health")["history"], sum(process.cpu_times()[:2]) - cpu_before
        elapsed_s = time.monotonic() - began
        readings = after["stored"] + after["waiting"] - before["stored"] - before["waiting"]
        late, failed = _late_and_failed(served)
        assert served.get("/health")["tanks"]["good"] == len(gauges)
        megabytes = process.memory_info().rss / 1e6
        return Load(
            readings_per_s=readings / elapsed_s,
            cores=cpu_s / elapsed_s,
            megabytes=megabytes,
            on_time=1 - (late - late_before) / readings,
            lost=after["lost"],
            failed=failed - failed_before,
        )


def _late_and_failed(served: Any) -> tuple[int, int]:
    devices = served.get("/api/v1/devices")
    late = sum(device["late_polls"] for device in devices)
    return late, sum(sum(device["errors"].values()) for device in devices)


async def bare_read_microseconds(gauge: Gauge, reads: int = 20_000) -> float:
    async with AsyncModbusTcpClient("127.0.0.1", port=urlsplit(gauge["link"]).port) as client:
        began = time.process_time()
        for _ in range(reads):
            await client.read_input_registers(0, count=4, device_id=gauge["unit"])
        return 1e6 * (time.process_time() - began) / reads


def modpoll_rate(gauges: list[Gauge], seconds: float) -> float:
    """It logs each round. A long round spreads the 10 ms that it sleeps between them."""
    round_of = gauges * 10
    with site_of([]) as site:
        config = site.with_name("modpoll.csv")
        config.write_text(
            "".join(
                f"device,d{number},{gauge['unit']}\npoll,input_register,0,4,BE_BE\n"
                "ref,level,0,float32,r\nref,temperature,2,float32,r\n"
                for number, gauge in enumerate(round_of)
            )
        )
        port = urlsplit(gauges[0]["link"]).port
        options = f"--daemon --rate 0 --interval 0 --tcp 127.0.0.1 --tcp-port {port}".split()
        output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        rounds: list[float] = []
        with started([MODPOLL, "-f", config, *options], **output) as modpoll:
            for line in modpoll.stdout:
                if "polling at rate" in line:
                    rounds.append(time.monotonic())
                    if rounds[-1] - rounds[0] > seconds:
                        break
                elif " | E | " in line:
                    raise RuntimeError(f"modpoll: {line}")
    return (len(rounds) - 1) * len(round_of) / (rounds[-1] - rounds[0])


def once_a_second(tanks: int, seconds: float) -> Load:
    with simulated_gauges(tanks) as gauges:
        load = service_load(gauges, "1 s", seconds)
    complete = load.readings_per_s >= 0.99 * tanks and not load.failed and not load.lost
    row(
        f"{tanks} tanks once a second, each with its own connection and table",
        f"{load.readings_per_s:.1f} readings a second, {load.failed} failed, {load.lost} lost; "
        f"{100 * load.on_time:.3f} % on time, {load.cores:.3f} core, {load.megabytes:.0f} MB",
        "99.9 %, 0.5 core, 200 MB",
        complete and load.on_time >= 0.999 and load.cores <= 0.5 and load.megabytes <= 200,
    )
    return load


def flat_out(connections: int, modpoll_per_s: float) -> Load:
    with simulated_gauges(200, per_port=200 // connections) as gauges:
        load = service_load(gauges, "0 s", 15)
    ours = load.readings_per_s / max(1.0, load.cores)
    row(
        f"readings a second on one core; connections: {connections}",
        f"{ours:.0f} in {load.cores:.2f} core, {load.failed} failed, {load.lost} lost; "
        f"modpoll, which can use one, {modpoll_per_s:.0f}; ratio {ours / modpoll_per_s:.2f}; "
        f"{ours / 5000:.2f} of 5,000 tanks a core",
        "1",
        ours >= modpoll_per_s and not load.failed and not load.lost,
    )
    return load


def main() -> None:
    few, _, many = once_a_second(100, 20), once_a_second(300, 20), once_a_second(1000, 60)
    cpu, memory = many.cores / few.cores, many.megabytes / few.megabytes
    measured = f"{cpu:.1f} times the CPU, {memory:.1f} times the memory"
    row("ten times the tanks", measured, "10", max(cpu, memory) <= 10)

    with simulated_gauges(200, per_port=200) as gauges:
        bare = asyncio.run(bare_read_microseconds(gauges[0]))
        theirs = modpoll_rate(gauges, 10)
    flat_out(1, theirs)
    for name, load in (("flat out", flat_out(40, theirs)), ("at 1,000 tanks", many)):
        ratio = load.microseconds / bare
        measured = (
            f"{load.microseconds:.0f} µs; a bare pymodbus read {bare:.0f} µs; ratio {ratio:.2f}"
        )
        row(f"CPU for a reading, {name}", measured, "3", ratio <= 3)


if __name__ == "__main__":
    main()
