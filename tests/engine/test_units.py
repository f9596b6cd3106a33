import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.errors import InputError
from engine.units import Dimension, parse_inclination, parse_quantity, unit_named

D = Dimension


# Factors from NIST Special Publication 811, appendix B.
@pytest.mark.parametrize(
    ("text", "dimension", "si"),
    [
        ("1528 mm", D.LENGTH, 1.528),
        ("1 528 mm", D.LENGTH, 1.528),
        ("1,528.5 mm", D.LENGTH, 1.5285),
        ("-1.528,5 mm", D.LENGTH, -1.5285),
        ("1\u202f528,125 mm", D.LENGTH, 1.528125),
        ("1,528,000 L", D.VOLUME, 1528),
        ("1528MM", D.LENGTH, 1.528),
        ("−1,5 Metros", D.LENGTH, -1.5),
        ("0,125 m", D.LENGTH, 0.125),
        ("12 ft 3 1/4 in", D.LENGTH, 3.74015),
        ("12'-3¼\"", D.LENGTH, 3.74015),
        ("12′ 3-1/4″", D.LENGTH, 3.74015),
        ("-1 ft 6 in", D.LENGTH, -0.4572),
        ("5/16 in.", D.LENGTH, 0.0079375),
        ("3937 usft", D.LENGTH, 1200),
        ("1 bbl", D.VOLUME, 0.1589873),
        ("1 US gallons", D.VOLUME, 3.785412e-3),
        ("1 imp. gal", D.VOLUME, 4.54609e-3),
        ("2 m³", D.VOLUME, 2),
        ("2 metros cúbicos", D.VOLUME, 2),
        ("60 °F", D.TEMPERATURE, 15.555556),
        ("20 ºC", D.TEMPERATURE, 20),
        ("293.15 K", D.TEMPERATURE, 20),
        ("9 degF", D.TEMPERATURE_DIFFERENCE, 5),
        ("10 API", D.DENSITY, 999.016),
        ("0.85 g/cm^3", D.DENSITY, 850),
        ("6.2e-6 /degF", D.EXPANSION, 11.16e-6),
        ("1 psig", D.PRESSURE, 6894.757),
        ("2 MPa", D.PRESSURE, 2e6),
        ("100 gon", D.ANGLE, math.pi / 2),
        ("500 ms", D.DURATION, 0.5),
        ("24 bbl/d", D.FLOW, 0.1589873 / 3600),
        ("0.3%", D.RATIO, 0.003),
    ],
)
def test_spellings(text, dimension, si):
    assert parse_quantity(text, dimension) == pytest.approx(si, rel=2e-7)


@pytest.mark.parametrize(
    ("text", "dimension", "cause"),
    [
        ("1.5", D.LENGTH, "1.5 has no unit; add its own, such as mm, cm, m, in, ft"),
        ("1,528 mm", D.LENGTH, "could mean 1528 or 1.528"),
        ("1,528,5 mm", D.LENGTH, "thousands separators"),
        ("15 28 mm", D.LENGTH, "thousands separators"),
        ("3 kg", D.LENGTH, "not a unit of length"),
        ("3 ft 15 in", D.LENGTH, "more than 12 inches"),
        ("1/0 in", D.LENGTH, "divides by zero"),
        ("1e999 m", D.LENGTH, "too large"),
        ("nan m", D.LENGTH, "not a number"),
        ("2 Mm", D.LENGTH, "case"),
        ("2 mPa", D.PRESSURE, "case"),
        ("2 Mbbl", D.VOLUME, "not a unit"),
        ("2 ML", D.VOLUME, "not a unit"),
        ("37.5 psia", D.PRESSURE, "absolute"),
        ("-300 degC", D.TEMPERATURE, "absolute zero"),
        ("-140 API", D.DENSITY, "impossible"),
    ],
)
def test_refusals_name_the_cause(text, dimension, cause):
    with pytest.raises(InputError, match=cause):
        parse_quantity(text, dimension)


@pytest.mark.parametrize("dimension", Dimension)
def test_every_unit_that_a_refusal_offers_is_accepted(dimension):
    with pytest.raises(InputError) as refusal:
        parse_quantity("20", dimension)
    for unit in str(refusal.value).partition("such as ")[2].split(", "):
        assert math.isfinite(parse_quantity(f"20 {unit}", dimension))


def test_api_gravity_falls_as_density_rises():
    assert unit_named("API", D.DENSITY).from_si(0.8602 * 999.016) == pytest.approx(33, abs=0.01)


def test_an_inclination_is_an_angle_or_a_slope():
    texts = ("45 deg", "1000 mm/m", "100 %", "12 in/ft")
    assert [parse_inclination(text) for text in texts] == pytest.approx([math.pi / 4] * 4)


@given(st.text("0123456789 .,/-e'\"½ftinm%", max_size=14), st.sampled_from(Dimension))
def test_any_text_gives_a_finite_number_or_a_message(text, dimension):
    try:
        assert math.isfinite(parse_quantity(text, dimension))
    except InputError as error:
        assert str(error)
