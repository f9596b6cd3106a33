import pytest

from engine.petroleum.density import parse_density


@pytest.mark.parametrize("written", ["33 API", "33°API", "33 °A.P.I.", "0.86 S.G.", "0.86 rd"])
def test_a_gravity_is_at_60_f_however_it_is_spelt(written):
    assert parse_density(written).at_c == pytest.approx(15.5556, abs=1e-4)


@pytest.mark.parametrize("written", ["860 kg/m3", "0.86 g/cm³", "7.17 lb/gal"])
def test_a_density_is_at_the_sites_base(written):
    assert parse_density(written).at_c is None
