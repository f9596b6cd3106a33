"""The station's GSI Online interface: GSI-16 words, in gon and tenths of a millimetre."""

import asyncio
import math

from simulators.total_station.station import Echo, Fault, Station

_IDENTITY = {
    "GET/I/WI12": "*12....+0000000000100001 ",
    "GET/I/WI13": "*13....+00000SimulatedTS ",
}
_REFUSALS = {
    Fault.NO_ECHO: "@E139",
    Fault.OUT_OF_LEVEL: "@E158",
    Fault.BUSY: "@W100",
    Fault.EMPTY: "?",
}


class GsiInterface:
    def __init__(self, station: Station) -> None:
        self.station = station

    async def serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        while line := await reader.readline():
            command = line.decode("latin-1").strip()
            if not command or not self.station.connected:
                continue
            reply = _IDENTITY.get(command, "@W127")
            if command == "GET/M/WI21/WI22/WI31":
                echo = self.station.measure()
                if not self.station.connected:
                    continue
                late = echo.fault is Fault.LATE
                await asyncio.sleep(self.station.late_s if late else self.station.shot_s)
                reply = _REFUSALS[echo.fault] if echo.fault in _REFUSALS else _words(echo)
            writer.write(f"{reply}\r\n".encode())
            await writer.drain()


def _words(echo: Echo) -> str:
    hz, zenith = (round(angle * 200 / math.pi * 1e5) for angle in (echo.hz, echo.zenith))
    return f"*21.322+{hz:016d} 22.322+{zenith:016d} 31..06+{round(echo.slope_m * 1e4):016d} "
