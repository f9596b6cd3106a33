"""The station's GeoCOM interface."""

import asyncio
import math
import re
from collections.abc import Collection

from simulators.total_station.station import Echo, Fault, Station

_REQUEST = re.compile(r"%R1Q,(\d+)(?:,(\d+))?:([-+.,\w]*)")
_SIGN_ON = "%N1,0,255,,0%T0,0,0,:%R1P,0,0:0"
_CODES = {Fault.NO_ECHO: 1285, Fault.DOUBTFUL: 1284, Fault.OUT_OF_LEVEL: 1283}
_REFUSALS = {Fault.BUSY: "1293", Fault.FLAT_BATTERY: "18", Fault.EMPTY: "0"}
_FIXED = {
    0: "0",
    1004: "0",
    2006: "0",
    2023: "0,0.0344",
    5003: "0,100001",
    5004: '0,"Simulated TS"',
    5034: "0,1,0,0",
    5039: "0,80,2,2",
    9007: "0",
    9011: "0",
    18005: "0",
}


class GeoComInterface:
    """`unknown` are calls that this model lacks."""

    def __init__(self, station: Station, unknown: Collection[int] = ()) -> None:
        self.station = station
        self.unknown = unknown
        self.reflectorless = False
        self.atmosphere = [6.58e-07, 1013.25, 12.0, 12.0]
        self._echo: Echo | None = None

    async def serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        while line := await reader.readline():
            if not line.strip() or not self.station.connected:
                continue
            reply, fault = await self._answer(line.decode("latin-1").strip())
            if not self.station.connected:
                continue
            if fault is Fault.LATE:
                await asyncio.sleep(self.station.late_s)
            if fault is Fault.RESTART:
                self.reflectorless, reply = False, _SIGN_ON
            writer.write(f"{reply[1:] if fault is Fault.HEADLESS else reply}\r\n".encode())
            await writer.drain()

    async def _answer(self, line: str) -> tuple[str, Fault | None]:
        request = _REQUEST.fullmatch(line)
        try:
            numbers = [float(n) for n in request[3].split(",") if n] if request else []
        except ValueError:
            request = None
        if request is None:
            return "%R1P,3080,0:", None
        rpc, transaction = int(request[1]), int(request[2] or 0)
        if rpc in (2108, 17017) and rpc not in self.unknown:
            if rpc == 17017:
                self._echo = self.station.measure()
            await asyncio.sleep(self.station.shot_s)
            fault = self._echo.fault if self._echo else None
            mode = ",2" if rpc == 17017 and fault not in _REFUSALS else ""
            return f"%R1P,0,{transaction}:{self._read_out()}{mode}", fault
        result = None if rpc in self.unknown else self._execute(rpc, numbers)
        if result is None:
            return f"%R1P,3081,{transaction}:", None
        return f"%R1P,0,{transaction}:{result}", None

    def _execute(self, rpc: int, numbers: list[float]) -> str | None:
        match rpc, numbers:
            case 9027, [hz, zenith, _, _, _]:
                if not self.station.motorised:
                    return "8707"
                self.station.turn(hz, zenith)
            case 9028, [_, _, _]:
                other_face = [self.station.hz + math.pi, math.tau - self.station.zenith]
                return self._execute(9027, other_face + numbers)
            case 2008, [3, _]:
                self._echo = None
            case 2008, [1, _]:
                # As on the real thing, a distance that was not cleared is given again.
                self._echo = self._echo or self.station.measure()
            case (17021, [1]) | (17019, [3]) | (2020, [5]):
                self.reflectorless = True
            case 2028, [_, _, _, _]:
                self.atmosphere = numbers
            case _:
                return self._report(rpc)
        return "0"

    def _report(self, rpc: int) -> str | None:
        state = {
            2026: int(self.station.zenith > math.pi),
            2029: ",".join(map(str, self.atmosphere)),
            2107: self._angles(),
            5035: f"100,{1024 + 4 * self.station.motorised}",
            17022: int(self.reflectorless),
        }
        return f"0,{state[rpc]}" if rpc in state else _FIXED.get(rpc)

    def _angles(self) -> str:
        return f"{self.station.hz:.15f},{self.station.zenith:.15f}"

    def _read_out(self) -> str:
        angles = self._angles()
        if self._echo is None or not self.reflectorless:
            return f"1285,{angles},0"
        fault = self._echo.fault
        if fault in _REFUSALS:
            return _REFUSALS[fault]
        return f"{_CODES.get(fault, 0) if fault else 0},{angles},{self._echo.slope_m:.15f}"
