"""A line of simulated devices: hears requests, and delivers replies as badly as it is told to."""

import asyncio
from abc import ABC, abstractmethod
from collections.abc import AsyncIterator, Coroutine
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Literal, NamedTuple

from simulators.faults import Fault, Faults
from simulators.ports import Port, PtyPort, TcpPort

Wire = Literal["tcp", "rtu+tcp", "serial"]


class Answer(NamedTuple):
    """A reply, already spoilt by those faults that only its protocol knows how to make."""

    reply: bytes
    fault: Fault | None
    faults: Faults


class Bus(ABC):
    """A late reply holds up the line, as one slow gateway does; or, with `overtaking`, does not."""

    def __init__(self) -> None:
        self.echo = False  # as a two-wire adapter does
        self.overtaking = False
        self.requests = 0
        self.wire: Wire = "tcp"
        self._port: Port | None = None
        self._writer: asyncio.StreamWriter | None = None
        self._chores: set[asyncio.Task[None]] = set()

    @abstractmethod
    def take_request(self, heard: bytearray) -> bytes | None:
        """Remove one whole request from the front, with any noise before it."""

    @abstractmethod
    def answer(self, request: bytes) -> Answer | None:
        """None if it is for nobody here."""

    @asynccontextmanager
    async def serving(
        self, wire: Wire = "tcp", port: int = 0, path: Path | None = None
    ) -> AsyncIterator[Port]:
        self.wire = wire
        self._port = (
            PtyPort(self.talk, path) if wire == "serial" else TcpPort(self.talk, port, scheme=wire)
        )
        async with self._port:
            try:
                yield self._port
            finally:
                self._port = None
                for chore in self._chores:
                    chore.cancel()
                await asyncio.gather(*self._chores, return_exceptions=True)

    async def talk(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._writer = writer
        heard = bytearray()
        while data := await reader.read(1024):
            heard += data
            while request := self.take_request(heard):
                self.requests += 1
                answer = self.answer(request)
                if self.echo and not (answer and answer.fault == "lost_echo"):
                    writer.write(request)
                if answer:
                    await self.deliver(answer, writer)

    async def deliver(self, answer: Answer, writer: asyncio.StreamWriter) -> None:
        reply, fault, faults = answer
        if fault == "late" and not self.overtaking:
            await self._deliver_late(answer, writer)
        elif fault == "late":
            self._start(self._deliver_late(answer, writer))
        elif fault in ("reset", "vanish") and self._port:
            self._start(self._break(self._port, answer, writer))
        elif fault == "short":
            writer.write(reply[: faults.random.randrange(1, max(2, len(reply) - 1))])
        elif fault == "stray":
            writer.write(faults.random.choice([b"\x00", b"\xff"]) + reply)
        elif fault == "twice":
            writer.write(reply * 2)
        elif fault != "silence":
            writer.write(reply)

    async def _deliver_late(self, answer: Answer, writer: asyncio.StreamWriter) -> None:
        await asyncio.sleep(answer.faults.random.uniform(*answer.faults.late_s))
        # A transparent gateway hands what the line says to whoever is connected by then.
        current = self._writer if self.wire == "rtu+tcp" and self._writer else writer
        if not current.is_closing():
            current.write(answer.reply)

    async def _break(self, port: Port, answer: Answer, writer: asyncio.StreamWriter) -> None:
        if answer.fault == "reset":
            await port.reset()
            await self._deliver_late(answer, writer)
        else:
            await port.close()
            await asyncio.sleep(answer.faults.vanish_s)
            await port.open()

    def _start(self, work: Coroutine[None, None, None]) -> None:
        chore = asyncio.create_task(work)
        self._chores.add(chore)
        chore.add_done_callback(self._chores.discard)
