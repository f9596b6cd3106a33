import asyncio
import math
from contextlib import asynccontextmanager

import pytest

from drivers.links import parse_link
from drivers.total_stations.connect import connect
from drivers.total_stations.instrument import Air, InstrumentError
from engine.survey.geometry import Aim
from simulators.ports import PtyPort, TcpPort
from simulators.total_station.geocom import GeoComInterface
from simulators.total_station.gsi import GsiInterface
from simulators.total_station.station import Fault, Station
from simulators.total_station.tank import Tank

# From 2 m east of the axis of a tank of 10 m radius.
EAST, WEST = Aim(math.pi / 2, math.pi / 2), Aim(3 * math.pi / 2, math.pi / 2)
NORTH_UP = Aim(0.0, math.radians(60))
SLOPES_M = {EAST: 8.0, WEST: 12.0, NORTH_UP: math.sqrt(96) / math.sin(math.radians(60))}


def station_with(**how):
    return Station(Tank(10.0), position=(2.0, 0.0, 1.5), noise_m=0.0, **how)


@asynccontextmanager
async def driving(handler, protocol="geocom", port=TcpPort, timeout_s=20, **more):
    async with (
        port(handler) as served,
        connect(parse_link(served.url), protocol, timeout_s, **more) as instrument,
    ):
        yield instrument


async def shot_at(instrument, aim):
    await instrument.turn(aim)
    return await instrument.measure()


def scripted(measurement):
    """An instrument that agrees to everything, and gives this as its measurement."""

    async def serve(reader, writer):
        while line := await reader.readline():
            if line.strip():
                _, rpc, transaction = line.decode().partition(":")[0].split(",")
                result = measurement if rpc in ("2108", "17017") else 0
                writer.write(f"%R1P,0,{transaction}:{result}\r\n".encode())

    return serve


@pytest.mark.parametrize("port", [TcpPort, PtyPort])
async def test_geocom_identifies_sets_up_aims_and_measures(port):
    interface = GeoComInterface(station_with())
    async with driving(interface.serve, port=port, last_transaction=7) as instrument:
        identity = await instrument.prepare(Air(31.0, 98_000))
        for aim, slope_m in SLOPES_M.items():
            assert (await shot_at(instrument, aim)).polar == pytest.approx((*aim, slope_m))
    assert (identity.name, identity.serial, identity.motorised) == ("Simulated TS", "100001", True)
    assert identity.additive_constant_m == 0.0344
    assert interface.atmosphere == [6.58e-7, 980, 31, 31]


@pytest.mark.parametrize("port", [TcpPort, PtyPort])
async def test_gsi_online_reads_where_the_operator_aims(port):
    station = station_with(faults={2: Fault.NO_ECHO, 3: Fault.BUSY, 4: Fault.EMPTY})
    async with driving(GsiInterface(station).serve, "gsi", port) as instrument:
        identity = await instrument.prepare(None)
        station.turn(*NORTH_UP)
        first, missed, third = [await instrument.measure() for _ in range(3)]
    assert (identity.serial, identity.motorised) == ("100001", False)
    assert first.polar == third.polar == pytest.approx((*NORTH_UP, SLOPES_M[NORTH_UP]), abs=1e-4)
    assert (missed.polar, missed.code) == (None, 139)


@pytest.mark.parametrize("protocol", ["geocom", "gsi"])
async def test_a_late_reply_is_never_taken_for_the_next(protocol):
    station = station_with(faults={1: Fault.LATE}, late_s=0.75)
    interface = (GeoComInterface if protocol == "geocom" else GsiInterface)(station)
    async with driving(interface.serve, protocol, PtyPort, timeout_s=0.5) as instrument:
        await instrument.prepare(None)
        for aim, slope_m in SLOPES_M.items():
            station.turn(*aim)
            assert (await instrument.measure()).slope_m == pytest.approx(slope_m, abs=1e-4)
    assert station.measurements >= 4


async def test_a_reply_left_over_from_a_killed_program_is_dropped():
    interface = GeoComInterface(station_with())

    async def serve(reader, writer):
        writer.write(b"%N1,0,255,,0%T0,0,0,:%R1P,0,0:0\r\n%R1P,0,0:0,1.0,1.5,3.0\r\n")
        writer.write(b"\xff" * 100_000 + b"\r\n")
        await interface.serve(reader, writer)

    async with driving(serve) as instrument:
        await instrument.prepare(None)
        assert (await shot_at(instrument, EAST)).slope_m == pytest.approx(8)


@pytest.mark.parametrize(
    ("fault", "measurements"),
    [(Fault.EMPTY, 2), (Fault.HEADLESS, 1), (Fault.BUSY, 2), (Fault.OUT_OF_LEVEL, 2)],
)
async def test_a_passing_fault_costs_no_point(fault, measurements):
    station = station_with(faults={1: fault})
    async with driving(GeoComInterface(station).serve) as instrument:
        await instrument.prepare(None)
        measured = await shot_at(instrument, WEST)
    assert (measured.slope_m, measured.code) == (pytest.approx(12), 0)
    assert station.measurements == measurements


async def test_a_warning_that_stays_is_kept_with_its_shot():
    async with driving(
        GeoComInterface(station_with(faults={1: Fault.DOUBTFUL})).serve
    ) as instrument:
        await instrument.prepare(None)
        measured = await shot_at(instrument, WEST)
    assert (measured.slope_m, measured.code) == (pytest.approx(12), 1284)
    assert "accuracy" in measured.warning


@pytest.mark.parametrize(
    "reply",
    ["1285,0.5,1.4,15.2", "1289,0.5,1.4,15.2", "1292", "823,0,0,0", "0,0.5,1.4,0", "0,1,1,-3"],
)
async def test_angles_without_a_distance_are_no_point(reply):
    async with driving(scripted(reply)) as instrument:
        measured = await instrument.measure()
    assert measured.polar is None
    assert measured.warning


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        ("0", "gave 0 values, not 3"),
        ("0,0.5,1.4,15,2345", "gave 4 values, not 3"),
        ("0,0.5,nan,3", "not a number"),
        ("1283,0.5,1.4,15.2", "level the instrument"),
        ("18", "battery is flat"),
        ("27", "licence key"),
        ("4711,0.5,1.4,15.2", "code 4711"),
    ],
)
async def test_a_fault_that_stays_stops_the_work(reply, message):
    async with driving(scripted(reply)) as instrument:
        with pytest.raises(InstrumentError, match=message):
            await instrument.measure()


@pytest.mark.parametrize("protocol", ["geocom", "gsi"])
async def test_silence_points_to_the_interface_settings(protocol):
    station = station_with()
    station.cut(math.inf)
    async with driving(GeoComInterface(station).serve, protocol, timeout_s=0.05) as instrument:
        with pytest.raises(InstrumentError, match=f"(?i)interface set to {protocol}"):
            await instrument.prepare(None)


async def test_an_instrument_in_gsi_mode_is_told_from_a_dead_one():
    async with driving(GsiInterface(station_with()).serve) as instrument:
        with pytest.raises(InstrumentError, match="answers in GSI"):
            await instrument.prepare(None)


async def test_calls_that_a_model_lacks_are_done_without_or_named():
    interface = GeoComInterface(station_with(), unknown={17021, 5004, 5035, 18005})
    async with driving(interface.serve) as instrument:
        assert (await instrument.prepare(None)).name == "GeoCOM instrument"
        assert (await shot_at(instrument, EAST)).slope_m == pytest.approx(8)
        interface.unknown = {9027}
        with pytest.raises(InstrumentError, match=r"AUT_MakePositioning.*3081"):
            await instrument.turn(WEST)


async def test_a_line_that_closes_is_reported():
    async def hang_up(reader, writer):
        await asyncio.sleep(0)

    async with driving(hang_up) as instrument:
        with pytest.raises(InstrumentError, match="check the cable"):
            await instrument.prepare(None)
