"""A reply must never be taken for another request's."""

import asyncio
import struct
import time

import pytest

from drivers.instrument import DeviceError
from simulators.gauges import Radar
from simulators.modbus import INPUT, ModbusBus, Unit, cells, with_crc
from simulators.tank import SimulatedTank
from tests.support.field import LEVEL, WIRES, reader, scripted, values
from tests.support.waiting import until

TWO_BLOCKS = """
registers.a = { table = "input", address = 100, type = "uint16" }
registers.b = { table = "input", address = 200, type = "uint16" }
"""


def rtu(value):
    return with_crc(b"\x01\x04\x02" + value.to_bytes(2, "big"))


async def first_success(gauge):
    for _ in range(20):
        try:
            return await values(gauge)
        except DeviceError:
            continue
    raise AssertionError("the device never recovered")


@pytest.mark.parametrize("wire", WIRES)
@pytest.mark.parametrize("late_s", [0.13, 0.195, 0.27])
async def test_a_late_reply_does_not_shift_values_to_other_registers(wire, late_s):
    unit = Unit({INPUT: {100: b"\0\1", 200: b"\0\2"}})
    unit.faults.late_s = (late_s, late_s)
    unit.faults.inject(None, "late")
    async with (
        ModbusBus({1: unit}).serving(wire) as port,
        reader(port.url, TWO_BLOCKS, timeout="100 ms") as gauge,
    ):
        for _ in range(3):
            assert await first_success(gauge) == {"a": 1, "b": 2}


async def test_a_gateway_that_passes_an_old_reply_to_the_new_connection_fools_nothing():
    unit = Unit({INPUT: {100: b"\0\1", 200: b"\0\2"}})
    unit.faults.late_s = (0.05, 0.05)
    unit.faults.inject(None, "reset")
    async with (
        ModbusBus({1: unit}).serving("rtu+tcp") as port,
        reader(port.url, TWO_BLOCKS, timeout="150 ms") as gauge,
    ):
        assert await first_success(gauge) == {"a": 1, "b": 2}
        assert port.connections == 2


async def test_a_reply_later_than_any_wait_is_caught_by_the_true_one_behind_it():
    answers = rtu(1), b"", [rtu(2), 0.02, rtu(1)], rtu(1), rtu(2)
    async with (
        scripted("rtu+tcp", *answers) as port,
        reader(port.url, TWO_BLOCKS, timeout="300 ms") as gauge,
    ):
        for kind in ("timeout", "ambiguous"):
            with pytest.raises(DeviceError) as fault:
                await gauge.read()
            assert fault.value.kind == kind
        assert await values(gauge) == {"a": 1, "b": 2}


async def test_a_reply_that_is_repeated_after_the_next_request_is_not_taken_for_its_own():
    async with (
        scripted("rtu+tcp", rtu(1), [rtu(1), 0.02, rtu(2)], rtu(2)) as port,
        reader(port.url, TWO_BLOCKS, timeout="300 ms") as gauge,
    ):
        assert await values(gauge) == {"a": 1, "b": 2}


async def test_two_blocks_that_truly_hold_the_same_are_doubted_once_each():
    bus = ModbusBus({1: Unit({INPUT: {100: b"\0\7", 200: b"\0\7"}})})
    async with (
        bus.serving("rtu+tcp") as port,
        reader(port.url, TWO_BLOCKS, timeout="300 ms") as gauge,
    ):
        assert [await values(gauge) for _ in range(3)] == [{"a": 7, "b": 7}] * 3
    assert bus.requests == 3 * 2 + 2


async def test_a_cancelled_read_does_not_leave_its_reply_to_the_next():
    unit = Unit({INPUT: {100: b"\0\1", 200: b"\0\2"}})
    unit.faults.late_s = (0.1, 0.1)
    unit.faults.inject(None, "late")
    bus = ModbusBus({1: unit})
    async with (
        bus.serving("serial") as port,
        reader(port.url, TWO_BLOCKS, timeout="200 ms") as gauge,
    ):
        reading = asyncio.create_task(gauge.read())
        await until(lambda: bus.requests == 2)
        reading.cancel()
        await asyncio.wait([reading])
        assert await first_success(gauge) == {"a": 1, "b": 2}


async def test_a_tcp_reply_cut_short_is_not_made_up_from_a_late_one():
    def tcp(request):
        return request[:4] + b"\0\7\1\4\4" + struct.pack(">f", 5.3)

    owed = []
    answers = (lambda r: owed.append(tcp(r)) or b""), (lambda r: tcp(r)[:-2] + owed[0]), tcp
    async with (
        scripted("tcp", *answers) as port,
        reader(port.url, LEVEL, timeout="200 ms") as gauge,
    ):
        assert await first_success(gauge) == {"level": pytest.approx(5.3, abs=1e-6)}


async def test_the_pause_between_requests_is_kept():
    bus = ModbusBus({1: Unit({INPUT: cells(100, b"\0\1") | cells(200, b"\0\2")})})
    async with bus.serving() as port, reader(port.url, TWO_BLOCKS + 'pause = "80 ms"') as gauge:
        began = time.monotonic()
        await gauge.read()
        assert time.monotonic() - began >= 0.08


async def test_a_socket_that_stays_silent_is_replaced():
    radar = Radar(SimulatedTank())
    radar.faults.inject("silence", "silence", "silence")
    async with ModbusBus({1: radar}).serving() as port, reader(port.url, timeout="100 ms") as gauge:
        assert (await first_success(gauge))["level"] == 5
        assert port.connections == 2


async def test_a_babbling_device_fills_no_memory():
    async with (
        scripted("rtu+tcp", b"\x55" * 300_000) as port,
        reader(port.url, timeout="300 ms") as gauge,
    ):
        with pytest.raises(DeviceError, match="fails its CRC"):
            await gauge.read()
        assert len(gauge.channel.exchanges[-1].received) <= 4096
