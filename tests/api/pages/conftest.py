"""One running site and one browser for each module, so that no event loop outlives it."""

from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from simulators.gauges import Radar, ServoGauge
from simulators.modbus import ModbusBus
from simulators.ports import TcpPort
from simulators.tank import SimulatedTank
from simulators.total_station.geocom import GeoComInterface
from tests.support.browser import chromium, visiting
from tests.support.service import in_background, radar, running, tank, write_site
from tests.support.survey import station_in, station_keys

_SERVO = """
[[devices]]
name = "servo"
driver = "modbus"
link = "{link}"
unit = 3
every = "100 ms"
timeout = "2 s"
profile = "simulated-servo"
allow_writes = true
"""
_AT_ONCE = 'alarms.high = { limit = "8 m", delay = "0 s" }\nalarms.gauge_failure.delay = "0 s"'


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Each tank holds 100 m3 a metre, at base temperature. A test may change T1, and T1 alone."""
    moving, still = SimulatedTank(5.0, 15.0), SimulatedTank(2.65, 15.0, water_m=0.12)
    gauge, station = Radar(moving), station_in()
    bus = ModbusBus({1: gauge, 2: Radar(still), 3: ServoGauge(still, speed_m_s=20)})
    with in_background(bus.serving("tcp"), TcpPort(GeoComInterface(station).serve)) as ports:
        link = ports[0].url
        body = [
            station_keys(ports[1].url),
            radar(link) + radar(link, "radar-2", 2, "1 s") + _SERVO.format(link=link),
            tank("T1", more=_AT_ONCE),
            tank("A/1 #<b>", "radar-2", 'name = "<img src=x>"'),
            tank("S1", "servo"),
        ]
        folder = tmp_path_factory.mktemp("site")
        with running(write_site(folder, "".join(body), site='timezone = "America/Lima"')) as served:
            made = served.client.post("/api/v1/tokens", json={"name": "ana", "role": "operate"})
            yield SimpleNamespace(
                url=served.url,
                client=served.client,
                get=lambda path, **params: served.get(f"/api/v1/{path}", **params),
                token=made.json()["token"],
                tank=moving,
                gauge=gauge,
                station=station,
            )


@pytest.fixture
def visit(browser, site):
    """visit(address, expected=[…], language="es") opens a page, signed in unless told otherwise."""
    with ExitStack() as stack:

        def opened(address="", expected=(), options=None, signed_in=True, **remembered):
            remembered |= {"token": site.token} if signed_in else {}
            made = visiting(browser, site.url, address, remembered, **options or {})
            current = stack.enter_context(made)
            current.expected += expected
            return current.page

        yield opened
