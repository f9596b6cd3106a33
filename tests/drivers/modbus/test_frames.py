"""Replies as real devices and adapters spoil them, and the parsers under noise."""

import random
from types import SimpleNamespace

import pytest
from pymodbus.pdu.bit_message import ReadCoilsRequest
from pymodbus.pdu.register_message import ReadInputRegistersRequest, WriteSingleRegisterRequest

from drivers.instrument import DeviceError
from drivers.modbus.frames import RtuRequest, TcpRequest
from simulators.modbus import with_crc

LINE = SimpleNamespace(sent=6, unanswered=[])
READ = ReadInputRegistersRequest(address=2002, count=2)
PDU = bytes.fromhex("04 04 42F6 E979")
RTU_REQUEST = bytes.fromhex("F6 04 07D2 0002 C5C1")
RTU_REPLY = bytes.fromhex("F6 04 04 42F6 E979 0773")


def rtu(unit=246):
    return RtuRequest(unit, READ, 4, echo=False)


def tcp():
    request = TcpRequest(246, READ, 4)
    assert request.encode(LINE) == bytes.fromhex("0007 0000 0006 F6 04 07D2 0002")
    return request


def mbap(pdu, transaction=7, unit=246):
    return bytes([0, transaction, 0, 0, 0, len(pdu) + 1, unit]) + pdu


def test_the_known_frames():
    assert rtu().encode(LINE) == RTU_REQUEST
    assert rtu().replies(RTU_REPLY) == tcp().replies(mbap(PDU)) == [PDU]
    assert rtu().replies(bytes.fromhex("F6 84 02 7333")) == [b"\x84\x02"]


@pytest.mark.parametrize("unit", [1, 2, 3, 4, 5, 10, 17, 100, 246, 247])
@pytest.mark.parametrize("stray", [b"\x00", b"\xff"])
def test_a_stray_byte_does_not_lose_the_reply(unit, stray):
    reply = with_crc(bytes([unit]) + PDU)
    assert rtu(unit).replies(stray + reply) == rtu(unit).replies(reply + stray) == [PDU]


def test_an_echo_or_another_units_reply_is_passed_over():
    other = with_crc(b"\x09\x04\x04\0\0\0\1")
    assert rtu().replies(RTU_REQUEST + other + RTU_REPLY) == [PDU]
    assert tcp().replies(tcp().encode(LINE) + mbap(bytes(6), 6) + mbap(PDU)) == [PDU]


def test_a_reply_is_whole_only_with_its_last_byte():
    for request, reply in (rtu(), RTU_REPLY), (tcp(), mbap(PDU)):
        assert not any(request.replies(reply[:size]) for size in range(len(reply)))


def test_an_echo_that_looks_just_like_a_reply_is_none():
    """Coils 0x0300 on: the address's high byte is the reply's byte count."""
    read = ReadCoilsRequest(address=0x0300, count=20)
    for request in RtuRequest(1, read, 3, echo=False), TcpRequest(1, read, 3):
        assert request.replies(request.encode(LINE)) == []


def test_with_an_echoing_adapter_a_write_is_confirmed_only_by_its_second_copy():
    write = WriteSingleRegisterRequest(address=100, registers=[2])
    echoing, plain = RtuRequest(1, write, None, echo=True), RtuRequest(1, write, None, echo=False)
    frame = plain.encode(LINE)
    assert echoing.replies(frame) == []
    assert echoing.replies(frame * 2) == plain.replies(frame) == [frame[1:-2]]


@pytest.mark.parametrize(
    ("pdu", "unit", "kind", "words"),
    [
        ("04 00", 246, "length", "0 bytes, not 4"),
        ("04 02 42F6", 246, "length", "2 bytes, not 4"),
        ("04 03 42F6 E9", 246, "length", "3 bytes, not 4"),
        ("04 06 42F6 E979 0000", 246, "length", "6 bytes, not 4"),
        ("04 08 42F6 E979 0000 0000", 246, "length", "enron = true"),
        ("03 04 42F6 E979", 246, "foreign", "another request"),
        ("04 04 42F6 E979", 9, "foreign", "unit 9 replied"),
    ],
)
def test_a_sound_frame_that_is_not_the_reply_is_refused(pdu, unit, kind, words):
    pdu = bytes.fromhex(pdu)
    for request, reply in (rtu(), with_crc(bytes([unit]) + pdu)), (tcp(), mbap(pdu, unit=unit)):
        assert request.replies(reply) == []
        assert request.fault(reply).kind == kind
        assert words in str(request.fault(reply))


@pytest.mark.parametrize(
    ("reply", "kind"),
    [
        (b"", "timeout"),
        (bytes.fromhex("0007 0000 0006 F6 04 07D2 0002"), "timeout"),
        (mbap(PDU, transaction=6), "foreign"),
        (mbap(PDU, transaction=0), "foreign"),
        (mbap(b"\x04\x08\x42\xf6\xe9\x79"), "foreign"),
        (mbap(PDU)[:-1], "corrupt"),
        (RTU_REPLY, "corrupt"),
    ],
)
def test_tcp_faults_are_told_apart(reply, kind):
    assert tcp().replies(reply) == []
    assert tcp().fault(reply).kind == kind


def test_no_flipped_bit_passes_on_rtu():
    number = int.from_bytes(RTU_REPLY, "big")
    for bit in range(8 * len(RTU_REPLY)):
        assert rtu().replies((number ^ 1 << bit).to_bytes(len(RTU_REPLY), "big")) == []


def test_fuzzed_bytes_give_a_reply_or_a_device_error():
    chance = random.Random(1)
    pieces = RTU_REPLY, RTU_REQUEST, mbap(PDU), mbap(b"\x84\x02"), mbap(b""), with_crc(b"\xf6\4\0")
    requests = rtu(), tcp()
    for _ in range(4000):
        data = bytearray(b"".join(chance.choices(pieces, k=chance.randrange(4))))
        for _ in range(chance.randrange(4)):
            at = chance.randrange(len(data) + 1)
            data[at : at + chance.randrange(4)] = chance.randbytes(chance.randrange(3))
        for request in requests:
            assert all(len(reply) in (2, 6) for reply in request.replies(bytes(data)))
            assert isinstance(request.fault(bytes(data)), DeviceError)
