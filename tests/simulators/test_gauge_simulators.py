import asyncio
import re
import subprocess

import pytest

from simulators.faults import Spell
from simulators.gauges import Radar
from simulators.modbus import ModbusBus, with_crc
from simulators.tank import SimulatedTank, swinging
from tests.support.field import LEVEL, reader, values
from tests.support.programs import program


def test_the_check_value_of_the_crc():
    assert with_crc(b"123456789")[-2:] == b"\x37\x4b"


def test_a_spell_repeats():
    spell = Spell("silence", start_s=30, length_s=10, repeat_s=100)
    assert [t for t in range(0, 200, 5) if spell.covers(t)] == [30, 35, 130, 135]


def test_a_swing_rises_and_falls(monkeypatch):
    monkeypatch.setattr("time.time", lambda: 1000.0)
    assert [swinging(1, 9, 40)(1000 + t) for t in (0, 10, 20, 30, 40)] == [1, 5, 9, 5, 1]


@pytest.mark.parametrize("wire", ["tcp", "serial"])
async def test_mbpoll_and_the_driver_read_the_same(wire):
    async with ModbusBus({7: Radar(SimulatedTank(6.125, -3.5))}).serving(wire) as port:
        async with reader(port.url, LEVEL + "unit = 7") as gauge:
            assert await values(gauge) == {"level": 6.125}
        way = f"-p {port.port} 127.0.0.1" if wire == "tcp" else f"-m rtu -P none {port.path}"
        command = [program("mbpoll"), *f"-1 -0 -a 7 -o 10 -t 3:float -B -r 0 -c 2 {way}".split()]
        done = await asyncio.to_thread(subprocess.run, command, capture_output=True, text=True)
    assert re.findall(r"\[\d\]:\s+(\S+)", done.stdout) == ["6.125", "-3.5"]
