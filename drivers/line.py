"""One connection and the devices that take turns on it.

RTU and ASCII replies do not say which request they answer, so a late one could pass for the next.
Three rules prevent that. What came before a request is dropped. After a request that got no reply,
the device is asked nothing for one more timeout, also across a new connection. And while it still
owes a reply, its next one counts only if no other follows within the timeout.
"""

import asyncio
import time
from collections import deque
from collections.abc import Awaitable
from typing import NamedTuple, Protocol

from drivers.instrument import DeviceError, Fault
from drivers.links import Link, LinkError, connect

_MOST_BYTES = 4096  # of one exchange; a babbling device cannot fill the memory
_CONNECT_S = 2.0
_RECONNECT_S = 0.05
_QUIET_TIMEOUTS = 1.25  # a margin on top of one, for the two ends' scheduling
_SILENCES_TO_RECONNECT = 3  # a socket whose far end lost power looks open for ever
_UNANSWERED_TIMEOUTS = 20
_FRAME_GAP_S = 0.00175  # Modbus over Serial Line 2.5.1.1: 3.5 characters, and no less than this


class Exchange(NamedTuple):
    time: float
    sent: bytes
    received: bytes


# Replies from one sender can pass for each other. None where they carry the request's number.
Sender = int | str | None


class Request(Protocol):
    sender: Sender

    def encode(self, line: "Line") -> bytes:
        """The bytes to send now."""

    def replies(self, received: bytes) -> list[bytes]:
        """Every whole and sound reply to this request."""

    def fault(self, received: bytes) -> DeviceError:
        """Why there is none in these bytes."""


class Line(asyncio.Protocol, asyncio.BufferedProtocol):
    """Hold `turn` while calling `exchange`. The link is opened when it is needed."""

    def __init__(self, link: Link) -> None:
        self.link = link
        self.turn = asyncio.Lock()
        self.sent = 0  # requests so far
        self.latency_s = 0.0  # from the last request to the last byte since
        self.earlier = b""  # what has come since the previous request, or since opening
        self.unanswered: deque[tuple[float, bytes]] = deque(maxlen=16)  # until when, and the bytes
        self._transport: asyncio.Transport | None = None
        self._inbox = memoryview(bytearray(512))
        self._request: Request | None = None
        self._woken: asyncio.Future[list[bytes]] | None = None
        self._sent_s = self._quiet_until = 0.0
        self._gap_s = max(3.5 * link.character_s, _FRAME_GAP_S) if link.character_s else 0.0
        self._owing: dict[Sender, float] = {}  # by sender: until when it is left alone
        self._silences = 0
        self._refusal = (0.0, "")

    async def exchange(
        self, request: Request, timeout_s: float, pause_s: float, log: deque[Exchange]
    ) -> bytes:
        """Send a request and give its reply, or raise DeviceError."""
        if self._transport is None:
            await self._open(timeout_s)
        owing_until = self._owing.get(request.sender, 0.0)
        if (wait_s := max(self._quiet_until, owing_until) - time.monotonic()) > 0:
            await asyncio.sleep(wait_s)
        if self._transport is None:
            raise DeviceError(Fault.CONNECTION, f"{self.link.place} closed the connection")
        self.sent += 1
        frame = request.encode(self)
        self.earlier = b""
        self._sent_s = time.monotonic()
        deadline = self._sent_s + timeout_s
        loop = asyncio.get_running_loop()
        self._woken = woken = loop.create_future()
        self._request = None if owing_until else request
        timer = loop.call_later(timeout_s, self._wake)
        replies: list[bytes] = []
        try:
            self._transport.write(frame)
            replies = await woken or self._sole_reply(request)
        finally:
            timer.cancel()
            self._request = self._woken = None
            log.append(Exchange(time.time(), frame, self.earlier))
            if not replies:
                self._give_up(request, frame, deadline, timeout_s)
        self._owing.pop(request.sender, None)
        if pause_s or self._gap_s:
            self._quiet_until = time.monotonic() + max(pause_s, self._gap_s)
        return replies[0]

    def distrust(self, request: Request, timeout_s: float) -> None:
        """Something has come for `request`, but its true reply may be still to come."""
        if request.sender is not None:
            self._owing[request.sender] = time.monotonic() + _QUIET_TIMEOUTS * timeout_s

    def close(self) -> None:
        if self._transport:
            self._transport.abort()
            self._transport = None

    def _sole_reply(self, request: Request) -> list[bytes]:
        replies = request.replies(self.earlier)
        if self._transport is None:  # a second reply may have been cut off
            raise DeviceError(Fault.CONNECTION, f"the connection to {self.link.place} was lost")
        if not replies:
            raise request.fault(self.earlier)
        if len(set(replies)) > 1:
            raise DeviceError(
                Fault.AMBIGUOUS, "two different replies to one request; is the timeout too short?"
            )
        return replies

    def _give_up(self, request: Request, frame: bytes, deadline: float, timeout_s: float) -> None:
        if request.sender is None:
            self.unanswered.append((deadline + _UNANSWERED_TIMEOUTS * timeout_s, frame))
        elif frame:  # listening alone leaves nothing owed
            until = deadline + _QUIET_TIMEOUTS * timeout_s
            # The others wait too, lest they collide with a late reply; but not for a dead unit.
            if request.sender not in self._owing:
                self._quiet_until = until
            self._owing[request.sender] = until
        self._silences += 1
        if self._silences >= _SILENCES_TO_RECONNECT and self.link.scheme != "serial":
            self.close()

    async def _open(self, timeout_s: float) -> None:
        until, refusal = self._refusal
        if time.monotonic() < until:
            raise DeviceError(Fault.CONNECTION, refusal)
        await asyncio.sleep(0)  # the previous transport says its last word
        self.earlier, self._silences = b"", 0
        began = time.monotonic()
        try:
            await connect(self.link, self, max(timeout_s, _CONNECT_S))
        except LinkError as error:
            # Those who queue behind share this answer, rather than each waiting for their own.
            now = time.monotonic()
            self._refusal = now + max(_RECONNECT_S, now - began), str(error)
            raise DeviceError(Fault.CONNECTION, str(error)) from error

    def _wake(self) -> None:
        if self._woken and not self._woken.done():
            self._woken.set_result([])

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        assert isinstance(transport, asyncio.Transport)
        self._transport = transport

    def connection_lost(self, exc: Exception | None) -> None:
        self._transport = None
        self._wake()

    def data_received(self, data: bytes) -> None:
        self.earlier = received = (self.earlier + data)[-_MOST_BYTES:]
        self._silences = 0
        self.latency_s = time.monotonic() - self._sent_s
        if self._request and (replies := self._request.replies(received)):
            self._request = None
            if len(replies) > 1:
                self._wake()
            elif self._woken and not self._woken.done():
                self._woken.set_result(replies)

    # Sockets read into our buffer: asyncio would otherwise allocate 256 kB for each reply.
    def get_buffer(self, sizehint: int) -> memoryview:
        return self._inbox

    def buffer_updated(self, nbytes: int) -> None:
        self.data_received(self._inbox[:nbytes].tobytes())


class Channel:
    """One device's use of a line, with its last exchanges."""

    def __init__(self, line: Line, timeout_s: float, pause_s: float = 0.0) -> None:
        self.line, self.timeout_s, self.pause_s = line, timeout_s, pause_s
        self.exchanges: deque[Exchange] = deque(maxlen=8)

    def ask(self, request: Request) -> Awaitable[bytes]:
        return self.line.exchange(request, self.timeout_s, self.pause_s, self.exchanges)
