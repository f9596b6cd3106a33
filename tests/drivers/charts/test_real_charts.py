import json
import re

import pytest

from drivers.charts.options import ChartOptions
from drivers.charts.reader import parse_chart, read_chart
from engine.errors import InputError

GALLON_M3 = 0.003785411784


@pytest.fixture
def charts(samples):
    return samples / "tank-charts"


def named(sentences):
    """Row and likely value by level."""
    found = re.findall(r"row (\d+): the volume at (\d+).* about (\d+)", "\n".join(sentences))
    return {int(level): (int(row), int(likely)) for row, level, likely in found}


def test_typos_that_keep_the_order_are_named(charts):
    table, warnings = read_chart(charts / "15k91_generic.xlsx")
    typos = named(warnings)
    assert typos == {23: (24, 2954), 41: (42, 6557), 91: (92, pytest.approx(14790, abs=10))}
    assert table.volume_at(41 * 0.0254) == pytest.approx(6447 * GALLON_M3)


def test_small_typos_are_named_too(charts):
    table, warnings = read_chart(charts / "10k91_generic.xlsx")
    assert named(warnings) == {70: (71, 8189)}
    assert table.capacity_m3 == pytest.approx(9816 * GALLON_M3)


def test_a_blank_tail_ends_the_table(charts):
    table, [warning] = read_chart(charts / "15k126_generic.xlsx")
    assert "row 50: volumes are blank from 49 inches" in warning
    assert table.capacity_m3 == pytest.approx(5300 * GALLON_M3)


def test_a_tankers_ullage_table_asks_for_its_units_and_then_reads(charts):
    with pytest.raises(InputError, match="no units"):
        read_chart(charts / "cot1p.csv")
    stated = ChartOptions(level_unit="mm", volume_unit="m3", by="ullage", reference_height_m=11.7)
    table, warnings = read_chart(charts / "cot1p.csv", stated)
    assert (len(table.levels_m), warnings) == (1084, ())
    assert [table.volume_at(m) for m in (0.007, 10.839)] == pytest.approx([0.103, 947.649])


def test_a_table_that_runs_backwards_is_refused_with_every_typo(charts):
    with pytest.raises(InputError, match="no units") as refusal:
        read_chart(charts / "tank-capacity-tenths.json")
    likely = {1860: 67566, 3420: 124230, 4480: 162728, 5180: 188148}
    likely |= {780: 28300, 890: 32300, 3850: 139847, 3880: 140936}
    assert named([str(refusal.value)]) == {
        level: (level // 10 + 1, pytest.approx(volume, abs=1)) for level, volume in likely.items()
    }


def test_mended_it_reads_with_its_fractions_table(charts):
    main = json.loads((charts / "tank-capacity-tenths.json").read_text())
    main |= {"1860": 67566, "3420": 124230, "4480": 162728, "5180": 188148}
    fractions = charts / "tank-capacity-units.json"
    stated = ChartOptions(level_unit="mm", volume_unit="L", fractions=fractions)
    table, _ = parse_chart(json.dumps(main).encode(), "main.json", stated)
    found = [table.volume_at(mm / 1000) * 1000 for mm in (3, 8, 207, 607)]
    assert found == pytest.approx([16 + 87, 16 + 203 + 36, 7227 + 254, main["600"] + 255], abs=0.4)
    with pytest.raises(InputError, match="this is a fractions table"):
        read_chart(fractions)
