"""An asyncio transport on a serial port.

pyserial opens, sets and locks the port. Its own reads and writes go through select(), which fails
once a process has 1,024 files open, so the bytes are moved here.
"""

import asyncio
import errno
import os
import termios
from contextlib import suppress

import serial


class SerialTransport(asyncio.Transport):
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
            if os.write(self._port.fileno(), data) < len(data):
                self._shut(OSError(errno.ENOBUFS, "the port does not send"))
        except OSError as error:
            self._shut(error)

    def is_closing(self) -> bool:
        return not self._port.is_open

    def close(self) -> None:
        self._shut(None)

    def abort(self) -> None:
        self._shut(None, discard=True)

    def _read(self) -> None:
        try:
            data = os.read(self._port.fileno(), 4096)
        except BlockingIOError:
            return
        except OSError as error:
            self._shut(error)
            return
        if data:
            self._protocol.data_received(data)
        else:
            self._shut(OSError(errno.ENODEV, "the port has gone"))

    def _shut(self, error: OSError | None, discard: bool = False) -> None:
        if self.is_closing():
            return
        self.pause_reading()
        if error or discard:  # or else closing waits until the bytes have left
            with suppress(termios.error):
                self._port.reset_output_buffer()
        self._port.close()
        self._loop.call_soon(self._protocol.connection_lost, error)
