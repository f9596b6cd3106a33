import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.errors import InputError, OutOfRangeError
from engine.petroleum import glaso
from engine.petroleum.api1980 import Api1980
from engine.petroleum.api2004 import Api2004
from engine.petroleum.battery import BetaCurve, LiveOil
from engine.petroleum.density import (
    SIXTY_F_C,
    StatedDensity,
    api_gravity,
    observed_density,
    parse_density,
)
from engine.petroleum.product import Product
from engine.petroleum.rounding import round_to

PSI = 6894.757
KINDS = st.sampled_from(["crude", "refined", "lubricant"])
BASES = st.sampled_from([15.0, 20.0, SIXTY_F_C])


@pytest.mark.parametrize(
    ("kind", "density", "temperature_c", "printed"),
    [  # Measurement Canada's cells of tables 54A and 54B
        ("crude", 760, 30, 0.9840),
        ("refined", 710, 25, 0.9869),
        ("refined", 800, 30, 0.9860),
        ("refined", 710, -20, 1.0450),
        ("refined", 800, -20, 1.0322),
    ],
)
def test_the_1980_tables_give_their_printed_cells(kind, density, temperature_c, printed):
    assert Api1980(kind, StatedDensity(density), 15.0).ticket_ctl(temperature_c) == printed


@given(KINDS, st.floats(805, 1070), st.floats(-18, 60), BASES)
def test_the_two_editions_differ_only_in_the_fifth_decimal(kind, density, temperature_c, base_c):
    old, new = (edition(kind, StatedDensity(density), base_c) for edition in (Api1980, Api2004))
    assert old.ctl(temperature_c) == pytest.approx(new.ctl(temperature_c), abs=5e-5)


@given(st.sampled_from([Api1980, Api2004]), KINDS, st.floats(845, 1070), st.floats(-18, 90), BASES)
def test_an_observed_density_leads_back_to_its_base(edition, kind, density, temperature_c, base_c):
    observed = density * edition(kind, StatedDensity(density), base_c).ctl(temperature_c)
    found = edition(kind, StatedDensity(observed, temperature_c), base_c)
    assert found.base_density_kg_m3 == pytest.approx(density, abs=1e-5)


def test_a_light_oil_has_narrower_limits_of_temperature_in_1980():
    with pytest.raises(OutOfRangeError, match="95 degC"):
        Api1980("refined", StatedDensity(720), 15.0).ctl(96)
    assert "extrapolated" in Api1980("refined", StatedDensity(720), 15.0).doubt(-19)


def test_a_density_between_two_refined_groups_is_accepted():
    oil = Api2004("refined", StatedDensity(770.6358965, (100 - 32) / 1.8), SIXTY_F_C)
    assert oil.base_density_kg_m3 == pytest.approx(787.5195, abs=0.01)


def test_a_glass_hydrometer_is_corrected_for_its_glass():
    reading = observed_density(parse_density("36.5 API").kg_m3, (75 - 32) / 1.8, "60F")
    oil = Api2004("crude", reading, SIXTY_F_C)
    assert round_to(api_gravity(oil.base_density_kg_m3), 0.1) == 35.3
    # 1 - 0.000023 × 20 - 0.00000002 × 400
    assert observed_density(1000, 35, "15C").kg_m3 == pytest.approx(999.532)


def test_glaso_gives_the_published_gas_and_its_volume_factor():
    assert glaso.dissolved_gas(2500, 180, 35, 0.8) == pytest.approx(545.728847, abs=1e-5)
    assert glaso.volume_factor(500, 180, 35, 0.8) == pytest.approx(1.26732, abs=5e-6)


def battery(**more):
    return Product("crude", parse_density("35 API"), "battery", **more).liquid(20.0)


def test_bo_counts_only_above_atmospheric_pressure():
    assert battery(gas=LiveOil(14 * PSI, bo=1.02)).bo(30) == 1
    assert battery(gas=LiveOil(15 * PSI, bo=1.02)).bo(30) == 1.02
    with pytest.raises(InputError, match="Bo is needed"):
        battery(gas=LiveOil(15 * PSI))


def test_glaso_comes_with_its_cautions():
    deep = battery(gas=LiveOil(2320.23 * PSI, gas_gravity=0.8))
    assert deep.bo((180 - 32) / 1.8) == pytest.approx(1.26732, abs=1e-5)
    below_range, twice = battery(gas=LiveOil(38 * PSI, gas_gravity=0.8)).cautions(38)
    assert "below the range" in below_range
    assert "counts it twice" in twice
    assert battery().cautions(38) == ()


def test_a_beta_curve_is_doubted_outside_its_temperatures():
    oil = battery(beta=BetaCurve(5.2895, 76.207, 37, 40))
    assert oil.doubt(38) is None
    assert "37 to 40" in oil.doubt(30)
    with pytest.raises(OutOfRangeError):
        oil.ctl(70)
    assert battery().ctl(45) == pytest.approx(1 / 1.02)


@pytest.mark.parametrize(
    ("value", "step", "rounded"),
    [
        (5.35, 0.1, 5.4),
        (5.45, 0.1, 5.4),
        (-5.45, 0.1, -5.4),
        (10.025, 0.05, 10.0),
        (2.675, 0.01, 2.68),
    ],
)
def test_an_exact_half_goes_to_the_even_multiple(value, step, rounded):
    assert round_to(value, step) == rounded
