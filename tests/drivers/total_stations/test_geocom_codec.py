import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.total_stations import geocom_codec as codec
from drivers.total_stations.geocom_codec import GarbledError, Reply


def test_a_request_has_no_blanks_and_keeps_a_wavelength_whole():
    assert codec.encode_request(0, 1) == b"%R1Q,0,1:\r\n"
    assert codec.encode_request(2006, 4, True) == b"%R1Q,2006,4:1\r\n"
    assert codec.encode_request(2028, 7, 6.58e-7, 3) == b"%R1Q,2028,7:0.000000658000000,3\r\n"


@pytest.mark.parametrize(
    ("line", "reply"),
    [
        (
            b"%R1P,0,8:0,0.500003,1.399998,15.2345\r\n",
            Reply(8, 0, ("0.500003", "1.399998", "15.2345")),
        ),
        (b"%R1P,0:0\r\n", Reply(0, 0, ())),
        (b"R1P,0,3:1285,1,2,0\r\n", Reply(3, 1285, ("1", "2", "0"))),
        (b"%R1P,3081,5:0,junk\r\n", Reply(5, 3081, ())),
        (b"%R1P,0,2,51234:0\r\n", Reply(2, 0, ())),
        (b'%R1P,0,9:0,"a,b:\\"c",0x10\r\n', Reply(9, 0, ('"a,b:\\"c"', "0x10"))),
    ],
)
def test_replies(line, reply):
    assert codec.decode_reply(line) == reply


def test_values():
    assert codec.string(r'"TS\x31\x00 \"15\" 100\%"') == 'TS1 "15" 100%'
    assert (codec.integer("0x10"), codec.integer("-007"), codec.double("6.58e-07")) == (
        16,
        -7,
        6.58e-7,
    )


@pytest.mark.parametrize("value", ["", "nan", "inf", "1e999", "1_0", "1.2.3"])
def test_what_is_no_number_is_refused(value):
    with pytest.raises(GarbledError):
        codec.double(value)


@given(st.binary(max_size=40), st.sampled_from([b"", b"%R1P,0,1:", b'%R1P,0,1:0,"']))
def test_noise_is_a_reply_or_garbled_and_nothing_else(noise, start):
    try:
        assert isinstance(codec.decode_reply(start + noise), Reply)
    except GarbledError as error:
        assert str(error)
