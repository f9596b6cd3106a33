import asyncio
import json
import struct

import pytest

from simulators.gauges import Radar, ServoGauge
from simulators.modbus import HOLDING, INPUT, ModbusBus, Unit, cells
from simulators.probes import DconBus, DconModule
from simulators.tank import SimulatedTank
from tests.support.field import LEVEL, device
from tests.support.programs import innage
from tests.support.service import write_site


async def read(folder, bus, *options, wire="tcp", name="r", **keys):
    async with bus.serving(wire) as port:
        site = write_site(folder, device("r", port.url, **keys))
        return await asyncio.to_thread(innage, "read", site, name, *options)


async def test_frames_registers_and_values_are_shown(tmp_path):
    result = await read(tmp_path, ModbusBus({1: Radar(SimulatedTank(5.25))}), wire="serial")
    assert result.exit_code == 0
    for shown in ("01 04 00 00 00 04 F1 C9", "01 04 08 40 A8 00 00 41 C8", "40A8", "5.25 m"):
        assert shown in result.stdout


async def test_a_probes_frames_are_shown_as_text(tmp_path):
    result = await read(tmp_path, DconBus({1: DconModule(SimulatedTank())}), keys="", driver="dcon")
    assert r">+025.00\r" in result.stdout
    assert "25 degC" in result.stdout


async def test_a_stowed_servo_shows_no_level(tmp_path):
    gauge = ServoGauge(SimulatedTank())
    gauge.accepts(100, gauge.STOW)
    result = await read(
        tmp_path, ModbusBus({1: gauge}), "--json", keys='profile = "simulated-servo"'
    )
    level = json.loads(result.stdout)["values"][0]
    assert (level["name"], level["value"], level["quality"]) == ("level", None, "bad")


@pytest.mark.parametrize(
    ("tables", "address", "expected"),
    [
        (
            {INPUT: cells(98, bytes.fromhex("0000 E979 40A6 0000"))},
            100,
            ("input", 99, -1, "float32", "CDAB", 1, "m"),
        ),
        (
            {HOLDING: cells(10, struct.pack(">H", 5216))},
            40011,
            ("holding", 10, -40001, "int16", "ABCD", 1, "mm"),
        ),
        (
            {INPUT: cells(101, struct.pack("<i", 205_354))},
            100,
            ("input", 101, 1, "int32", "DCBA", 0.001, "in"),
        ),
    ],
)
async def test_the_level_that_is_seen_tells_address_type_and_order(
    tmp_path, tables, address, expected
):
    unit, keys = Unit(tables), LEVEL.replace("address = 0", f"address = {address}")
    result = await read(tmp_path, ModbusBus({1: unit}), "--level", "5.216 m", "--json", keys=keys)
    assert tuple(json.loads(result.stdout)["matches"][0].values())[:-1] == expected
    assert unit.written == []


async def test_a_level_that_is_nowhere_is_said_to_be(tmp_path):
    result = await read(tmp_path, ModbusBus({1: Radar(SimulatedTank())}), "--level", "77.7 m")
    assert "nothing near that register" in result.stderr


async def test_silence_shows_what_was_sent_and_exits_1(tmp_path):
    result = await read(tmp_path, ModbusBus({}), timeout="50 ms")
    assert (result.exit_code, "received  nothing" in result.stdout) == (1, True)
    assert result.stderr.startswith("error: r: no reply from unit 1")


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("R", (), "did you mean r?"),
        ("q", (), "it has r"),
        ("r", ("--level", "5"), "no unit"),
        ("r", ("--level", "0 m"), "anything would match"),
        ("r", ("--level", "5 m", "--near", "levl"), "did you mean level?"),
    ],
)
async def test_bad_input_exits_2(tmp_path, name, options, words):
    result = await read(tmp_path, ModbusBus({}), *options, name=name)
    assert (result.exit_code, words in result.stderr) == (2, True)
