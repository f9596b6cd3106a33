import errno
import os
import resource
import termios
from contextlib import ExitStack
from unittest.mock import Mock

import pytest
import serial

from drivers import serial_port
from drivers.links import LinkError, open_link, parse_link
from simulators.ports import PtyPort
from tests.support.field import shout
from tests.support.programs import unavailable


@pytest.mark.parametrize("polled", [False, True])
async def test_a_serial_port_talks_until_it_is_unplugged(monkeypatch, polled):
    """Polling is the way of Windows."""
    monkeypatch.setattr(serial_port, "POLLED", polled)
    async with PtyPort(shout) as port:
        reader, writer = await open_link(parse_link(port.url))
        for word in (b"oil", b"water"):
            writer.write(word)
            assert await reader.readexactly(len(word)) == word.upper()
    with pytest.raises(OSError):
        await reader.read()
    assert writer.is_closing()


async def test_a_serial_port_is_locked_against_a_second_program():
    async with PtyPort(shout) as port:
        _, writer = await open_link(parse_link(port.url))
        with pytest.raises(LinkError, match="another program holds the port"):
            await open_link(parse_link(port.url))
        writer.close()


async def test_the_line_settings_reach_pyserial(monkeypatch):
    """A pty carries no parity, so this can only be seen in the arguments."""
    calls = []

    def refusing(*arguments, **options):
        calls.append((arguments, options))
        raise ValueError

    monkeypatch.setattr(serial, "Serial", refusing)
    with pytest.raises(LinkError, match="baud rate or format"):
        await open_link(parse_link("serial:///nowhere?baud=2400&format=7E2"))
    ((arguments, options),) = calls
    assert (arguments, options["exclusive"]) == (("/nowhere", 2400, 7, "E", 2), True)


async def test_a_serial_port_works_beside_a_thousand_sockets():
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    if limits[1] < 2048:
        unavailable("this process may not open 2,048 files")
    with ExitStack() as stack:
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(limits[0], 2048), limits[1]))
        stack.callback(resource.setrlimit, resource.RLIMIT_NOFILE, limits)
        for _ in range(1024):
            stack.callback(os.close, os.open(os.devnull, os.O_RDONLY))
        async with PtyPort(shout) as port:
            reader, writer = await open_link(parse_link(port.url))
            writer.write(b"oil")
            assert await reader.readexactly(3) == b"OIL"
            writer.close()


@pytest.mark.parametrize(("form", "checked"), [("8N1", False), ("7E1", True)])
async def test_parity_is_checked_where_the_link_has_it(form, checked):
    async with PtyPort(shout) as port:
        _, writer = await open_link(parse_link(f"{port.url}?format={form}"))
        input_flags = termios.tcgetattr(writer.get_extra_info("serial").fileno())[0]
        writer.close()
    assert bool(input_flags & termios.INPCK) == checked


async def test_a_file_is_no_serial_port(tmp_path):
    (tmp_path / "notes").touch()
    with pytest.raises(LinkError, match=r"notes: it is not a serial port$"):
        await open_link(parse_link(f"serial://{tmp_path}/notes"))


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (termios.error(errno.EINVAL, ""), "baud rate or format"),
        (termios.error(errno.EIO, ""), "input/output error"),
        (NotImplementedError(), "baud rate or format"),
    ],
)
async def test_what_pyserial_lets_through_is_a_link_error(monkeypatch, error, words):
    async with PtyPort(shout) as port:
        monkeypatch.setattr(termios, "tcsetattr", Mock(side_effect=error))
        with pytest.raises(LinkError, match=words):
            await open_link(parse_link(port.url))


@pytest.mark.parametrize("sent", [1, BlockingIOError()], ids=["in part", "not at all"])
async def test_a_port_that_does_not_send_a_whole_command_is_closed(monkeypatch, sent):
    async with PtyPort(shout) as port:
        reader, writer = await open_link(parse_link(port.url))
        with monkeypatch.context() as patch:
            patch.setattr(os, "write", Mock(side_effect=[sent]))
            writer.write(b"oil")
        with pytest.raises(OSError):
            await reader.read()
        assert writer.is_closing()
