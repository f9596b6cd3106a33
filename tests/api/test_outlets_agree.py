"""The real program, read by the clients that integrators have."""

import asyncio
import json
import math
import re
import socket
import subprocess

import pytest

from simulators.gauges import Radar
from simulators.modbus import ModbusBus
from simulators.tank import SimulatedTank
from tests.support.mosquitto import Mosquitto, Subscriber
from tests.support.programs import INNAGE, free_port, program
from tests.support.service import radar, running, tank, write_site
from tests.support.waiting import wait_until

FIGURES = ("level_m", "temperature_c", "tov_m3", "gov_m3", "gsv_m3", "nsv_m3", "mass_kg", "ctl")
TOPIC = "innage/north/tanks/T1"


def output(name, *arguments):
    command = [program(name), *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def mbpoll(port, kind, address, count):
    options = f"-1 -0 -B -o 10 -p {port} -t {kind} -r {address} -c {count} 127.0.0.1"
    return [
        float(v) for v in re.findall(r"^\[\d+\]:\s+(\S+)", output("mbpoll", *options.split()), re.M)
    ]


def agreed(served, broker, port, quality):
    wait_until(lambda: json.loads(broker.first(TOPIC))["quality"] == quality)
    http = json.loads(output("curl", "-s", "--noproxy", "*", f"{served.url}/api/v1/tanks/T1"))
    mqtt = json.loads(broker.first(TOPIC))
    assert http.keys() == mqtt.keys()
    assert [http[key] for key in ("quality", *FIGURES)] == [
        mqtt[key] for key in ("quality", *FIGURES)
    ]
    assert mbpoll(port, "3", 300, 1) == [{"good": 192, "bad": 0}[quality]]
    expected = [math.nan if http[key] is None else http[key] for key in FIGURES]
    assert mbpoll(port, "3:float", 302, 8) == pytest.approx(expected, rel=1e-5, nan_ok=True)
    return http


def watch_a_gauge_fail(folder, gauge, link):
    port = free_port()
    with Mosquitto(folder) as broker:
        outlets = f'[mqtt]\nbroker = "{broker.url}"\n[modbus_server]\nlisten = "127.0.0.1:{port}"\n'
        site = write_site(folder, outlets + radar(link, every="1 s") + tank(more="modbus_slot = 3"))
        with running(site) as served:
            assert agreed(served, broker, port, "good")["tov_m3"] == 525
            gauge.faults.always = "silence"
            assert agreed(served, broker, port, "bad")["level_m"] is None
            with Subscriber(broker, "innage/north/status") as subscriber:
                served.process.kill()
                wait_until(lambda: subscriber.payloads("innage/north/status")[-1:] == [b"offline"])
        assert "Traceback" not in served.log.read_text()


async def test_curl_mosquitto_sub_and_mbpoll_agree_also_when_the_gauge_fails(tmp_path):
    gauge = Radar(SimulatedTank(level_m=5.25, temperature_c=25.0))
    async with ModbusBus({1: gauge}).serving("tcp") as line:
        await asyncio.to_thread(watch_a_gauge_fail, tmp_path, gauge, line.url)


def test_a_modbus_port_in_use_ends_the_service_with_its_cause(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        site = write_site(
            tmp_path, f'[modbus_server]\nlisten = "127.0.0.1:{taken.getsockname()[1]}"'
        )
        done = subprocess.run([*INNAGE, "serve", site], capture_output=True, text=True, timeout=90)
    assert (done.returncode, "serving" in done.stderr) == (1, False)
    assert "modbus_server.listen" in done.stderr
    assert "Traceback" not in done.stderr
