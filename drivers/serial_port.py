"""An asyncio transport on a serial port, which pyserial opens, sets and locks."""

import asyncio
import errno
import os
import sys
from contextlib import suppress

import serial

if sys.platform == "win32":
    SettingsError = ValueError
else:
    import termios

    SettingsError = termios.error  # no OSError, and pyserial lets it through

POLLED = sys.platform == "win32"
_POLL_S = 0.002


class SerialTransport(asyncio.Transport):
    """Moves the bytes itself: pyserial's select() fails once a process has 1,024 files open."""

    def __init__(self, port: serial.Serial, protocol: asyncio.Protocol) -> None:
        super().__init__({"serial": port})
        self._port, self._protocol = port, protocol
        self._loop = asyncio.get_running_loop()
        protocol.connection_made(self)
        self.resume_reading()

    def resume_reading(self) -> None:
        if not self.is_closing():
            self._loop.add_reader(self._port.fileno(), self._read)

    def pause_reading(self) -> None:
        if not self.is_closing():
            self._loop.remove_reader(self._port.fileno())

    def write(self, data: bytes | bytearray | memoryview) -> None:
        """Commands are far shorter than the kernel's buffer: if that is full, the port is stuck."""
        if self.is_closing():
            return
        try:
            if self._put(bytes(data)) < len(data):
                self._shut(OSError(errno.ENOBUFS, "the port does not send"))
        except OSError as error:
            self._shut(error)

    def is_closing(self) -> bool:
        return not self._port.is_open

    def close(self) -> None:
        self._shut(None)

    def abort(self) -> None:
        self._shut(None, discard=True)

    def _put(self, data: bytes) -> int:
        return os.write(self._port.fileno(), data)

    def _take(self) -> bytes:
        with suppress(BlockingIOError):
            if data := os.read(self._port.fileno(), 4096):
                return data
            raise OSError(errno.ENODEV, "the port has gone")
        return b""

    def _read(self) -> None:
        try:
            data = self._take()
        except OSError as error:
            self._shut(error)
            return
        if data:
            self._protocol.data_received(data)

    def _shut(self, error: OSError | None, discard: bool = False) -> None:
        if self.is_closing():
            return
        self.pause_reading()
        if error or discard:  # or else closing waits until the bytes have left
            with suppress(OSError, SettingsError):
                self._port.reset_output_buffer()
        self._port.close()
        self._loop.call_soon(self._protocol.connection_lost, error)


class PolledSerialTransport(SerialTransport):
    """For Windows, where a port has no file that the loop could watch."""

    _next: asyncio.TimerHandle | None = None

    def resume_reading(self) -> None:
        self.pause_reading()
        if not self.is_closing():
            self._next = self._loop.call_later(_POLL_S, self._read)

    def pause_reading(self) -> None:
        if self._next:
            self._next.cancel()

    def _put(self, data: bytes) -> int:
        return self._port.write(data) or 0

    def _take(self) -> bytes:
        self.resume_reading()
        return self._port.read(self._port.in_waiting)


def open_port(path: str, baud: int, form: str, protocol: asyncio.Protocol) -> SerialTransport:
    """`form` is data bits, parity and stop bits, such as 8N1."""
    data, parity, stop = tuple(form)
    port = serial.Serial(
        path, baud, int(data), parity, int(stop), timeout=0, write_timeout=0, exclusive=True
    )
    return (PolledSerialTransport if POLLED else SerialTransport)(port, protocol)
