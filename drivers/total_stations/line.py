"""Lines of text to and from an instrument, over any stream."""

import asyncio

from drivers.total_stations.instrument import InstrumentError


class Line:
    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._reader = reader
        self._writer = writer

    async def send(self, data: bytes) -> None:
        try:
            self._writer.write(data)
            await self._writer.drain()
        except OSError as error:
            raise _lost(error) from error

    async def receive(self) -> bytes:
        """The next line. Safe to cancel: a part of a line waits for its end."""
        while True:
            try:
                return await self._reader.readuntil(b"\n")
            except asyncio.LimitOverrunError as noise:
                await self._reader.readexactly(noise.consumed)
            except (asyncio.IncompleteReadError, OSError) as error:
                raise _lost(error) from error


def _lost(error: Exception) -> InstrumentError:
    cause = error if isinstance(error, OSError) else "closed at the other end"
    return InstrumentError(f"the line to the instrument is lost ({cause}); check the cable")
