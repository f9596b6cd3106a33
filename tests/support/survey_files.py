"""Small files in each instrument's format, written out by hand from the formats' descriptions."""

from functools import reduce
from operator import xor

from drivers.points.options import PointOptions
from drivers.points.reader import parse_points


def read(text, **options):
    data = text if isinstance(text, bytes) else text.encode()
    return parse_points(data, "survey", PointOptions(**options))


def sdr(kind, ids, *numbers, wide=True):
    id_width, width = (16, 16) if wide else (4, 10)
    return kind + "".join([*(f"{i:>{id_width}}" for i in ids), *(f"{n:<{width}}" for n in numbers)])


def m5(information, *values):
    blocks = [f"{kind:<2} {value:>14} {unit:<4}" for kind, value, unit in values]
    return "|".join(
        ["For M5", "Adr 00001", f"{information:<31}", *[*blocks, *[" " * 22] * 3][:3], " "]
    )


def m5_point(name, *values, code=""):
    return m5(f"PI1 {'':10}{code:<5}{name:>12}", *values)


def checked(text):
    return f"{text}{reduce(xor, text.encode()):03}"


def gts_shot(name, body="+00010000m1000000+1000000g+00010000"):
    return f"_+{name}_ {checked(f'?{body}t**+00+00')}_*_,0.500"


def framed(stream):
    blocks = (stream[start : start + 128].ljust(128) for start in range(0, len(stream), 128))
    return "".join(f"\x02{checked(f'{data}{n % 10}')}\x03\r\n" for n, data in enumerate(blocks))


# In each, a station 1.5 m above (100, 200, 10) shoots 10 m due east, to a target 0.5 m high.
GSI = """\
110001+000000S1 84..10+00100000 85..10+00200000 86..10+00010000 88..10+00001500
110002+000000P1 21.322+10000000 22.322+10000000 31..00+00010000 87..10+00000500
"""
SDR = "\n".join(
    [
        "00NMSDR33 V04-04.02     01-Jan-24 10:00 113111",
        sdr("02TP", ["S1"], 200, 100, 10, 1.5),
        sdr("07TP", ["S1", "B"], 50, 20),
        sdr("03NM", [], 0.5),
        sdr("09F1", ["S1", "P1"], 10, 90, 60),
    ]
)
SDR2X = "\n".join(
    [
        "00NMSDR20 V03-05        01-Jan-24 10:00 213121",
        sdr("02TP", ["0001"], 100, 200, 10, 1.5, wide=False),
        sdr("03NM", [], 0.5, wide=False),
        sdr("09F2", ["0001", "P1"], "10.0000000", "300.000000", "300.000000", wide=False),
    ]
)
GTS7 = """\
GTS-700 v3.0
UNITS   M,D
STN     S1,1.500,
XYZ     100.000,200.000,10.000
BKB     B,50.3000,20.1500
SS      P1,0.500,wall
SD      59.4500,90.0000,10.000
"""
GTS210 = "_'S1_(_)1.500_ x+000200000_ y+000100000_ z+000010000" + gts_shot("P1")
M5 = "\n".join(
    [
        m5("TI  KN STAT"),
        m5_point("S1", ("Y", "100.0", "m"), ("X", "200.0", "m"), ("Z", "10.0", "m"), code="S"),
        m5("TI  INPUT", ("th", "0.500", "m"), ("ih", "1.500", "m")),
        m5_point("P1", ("SD", "10.000", "m"), ("Hz", "90.0000", "deg"), ("V3", "0.0000", "DEG")),
    ]
)
INSTRUMENT_FILES = {
    "GSI": GSI,
    "SDR33": SDR,
    "SDR2x": SDR2X,
    "GTS-7": GTS7,
    "GTS-210": GTS210,
    "GTS-210 framed": framed(GTS210),
    "M5": M5,
}
