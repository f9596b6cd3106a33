import pytest

from drivers.links import Link, LinkError, open_link, parse_link
from engine.errors import InputError
from simulators.ports import PtyPort, TcpPort
from tests.support.field import shout


@pytest.mark.parametrize(
    ("url", "link"),
    [
        ("tcp://127.0.0.1:5020", Link("tcp", "127.0.0.1", 5020)),
        ("rtu+tcp://[::1]:4001", Link("rtu+tcp", "::1", 4001)),
        ("serial:///dev/ttyUSB0", Link("serial", path="/dev/ttyUSB0", baud=9600, format="8N1")),
        ("serial://COM3?baud=19200", Link("serial", path="COM3", baud=19200)),
        ("serial:///com12", Link("serial", path="COM12")),
        ("serial:///a%20b?baud=19200&format=7e2", Link("serial", "", 0, "/a b", 19200, "7E2")),
    ],
)
def test_a_url_is_read_and_written_back(url, link):
    assert parse_link(url) == link == parse_link(str(link))


@pytest.mark.parametrize(
    "url",
    [
        "",
        "127.0.0.1:502",
        "tcp://127.0.0.1",
        "tcp://127.0.0.1:99999",
        "tcp://a..b:502",
        "tcp://127.0.0.1:502?baud=9600",
        "udp://127.0.0.1:502",
        "serial://dev/ttyUSB0",
        "serial:///dev/x%00",
        "serial:///dev/ttyUSB0?baud=fast",
        "serial:///dev/ttyUSB0?format=9N1",
        "serial:///dev/ttyUSB0?parity=E",
    ],
)
def test_a_wrong_url_is_refused(url):
    with pytest.raises(InputError):
        parse_link(url)


def test_a_character_at_8e1_is_eleven_bits():
    assert parse_link("serial:///x?format=8E1").character_s == 11 / 9600


@pytest.mark.parametrize("kind", [TcpPort, PtyPort])
async def test_a_port_that_vanishes_is_refused_and_then_works_again(kind):
    async with kind(shout) as port:
        await port.close()
        with pytest.raises(LinkError, match="cannot open"):
            await open_link(parse_link(port.url))
        await port.open()
        reader, writer = await open_link(parse_link(port.url))
        writer.write(b"oil")
        assert await reader.readexactly(3) == b"OIL"
        writer.close()
        await writer.wait_closed()
