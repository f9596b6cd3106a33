"""The tank here is a plain cylinder of 100 m², so that every figure can be had by hand."""

import json
import math
import re
import subprocess
import sys
from dataclasses import replace
from datetime import UTC, datetime
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

from acquisition.calibration.tank_file import calibrate
from api.documents.layout import Layout
from api.documents.tables import render_table
from drivers.charts.options import ChartOptions
from drivers.charts.reader import read_chart
from engine.calibration.result import Axis, FloorPlan, Ring, ShellCheck
from engine.errors import InputError
from engine.tables.capacity import CapacityTable
from tests.support.documents import csv_rows, pdf_pages, pdf_text, workbook, workbook_cells
from tests.support.programs import EXAMPLES, ROOT

TANK = f"""
id = "T-100"
shape = "vertical"
dip_point = "50 mm"
reference_height = "3.5 m"
measured_at = "30 degC"
table_temperature = "30 degC"
convention = "iso"
expansion = "12e-6 /degC"

[certificate]
serial = "C-17"
site = "Batería Ñandú"
owner = "The owner"
calibrated_by = "The firm"
address = "Its address"
measured_on = 2025-06-02
issued_on = 2025-06-09
dip_position = "North hatch"
datum_height = "75 mm"
gauge_reference_height = "3.9 m"

[roof]
mass = "7989 kg"
lowest_point = "1.05 m"
floats_at = "1.15 m"
deducted_at = "800 kg/m3"

[[courses]]
height = "3.05 m"
plate = "8 mm"
inside_diameter = "{math.sqrt(400 / math.pi)} m"
"""
NAMES = sorted(path.parent.name for path in EXAMPLES.glob("*/tank.toml"))


@pytest.fixture(scope="module")
def tank(tmp_path_factory):
    """Holds 5 m³ at dip 0. The roof takes 10 m³ between 1.0 and 1.2 m."""
    path = tmp_path_factory.mktemp("tank") / "tank.toml"
    path.write_text(TANK, encoding="utf-8")
    return calibrate(path)


@cache
def example(name):
    return calibrate(EXAMPLES / name / "tank.toml")


def rows(source, **layout):
    return csv_rows(render_table(source, "csv", Layout(**layout)))


def read_back(source, format, folder, **layout):
    path = folder / f"table.{format}"
    path.write_bytes(render_table(source, format, Layout(**layout)))
    return read_chart(path, ChartOptions())


def test_plain_csv_has_a_row_for_each_centimetre(tank):
    assert render_table(tank, "csv").startswith(b"level_m,volume_m3,")
    found = {row["level_m"]: row for row in rows(tank)}
    assert len(found) == 301
    assert [found[at]["volume_m3"] for at in ("0.000", "0.500", "1.100", "3.000")] == [
        "5.000000",
        "55.000000",
        "110.000000",
        "295.000000",
    ]
    assert [found[at]["note"] for at in ("0.990", "1.100", "1.210")] == ["", "not exact", ""]


@pytest.mark.parametrize(
    ("layout", "index", "expected"),
    [
        ({"volume": "L", "step_m": 0.5}, 1, {"level_m": 0.5, "volume_l": 55000}),
        ({"by": "ullage"}, 10, {"ullage_m": 0.6, "volume_m3": 285}),
        ({"volume": "percent"}, 54, {"volume_m3": 59, "percent_full": 20}),
        # 2 ft 3 in is 0.6858 m, and holds 73.58 m³.
        ({"units": "oilfield"}, 27, {"level_ft": 2, "level_in": 3, "volume_bbl": 462.804271}),
        ({"units": "oilfield", "volume": "gal"}, 27, {"volume_gal": 19437.7796}),
    ],
)
def test_layouts(tank, layout, index, expected):
    row = rows(tank, **layout)[index]
    assert {key: float(row[key]) for key in expected} == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("format", ["csv", "xlsx", "json"])
@pytest.mark.parametrize(
    "layout",
    [
        {},
        {"units": "oilfield", "language": "es"},
        {"by": "ullage", "volume": "L"},
        {"units": "oilfield", "by": "ullage", "volume": "percent"},
    ],
    ids=str,
)
def test_conditions_and_volumes_survive_being_read_back(tank, format, layout, tmp_path):
    table, warnings = read_back(tank, format, tmp_path, **layout)
    assert warnings == ()
    assert (table.shape, table.shell_temperature_c, table.convention) == ("vertical", 30, "iso")
    assert (table.shell_expansion_per_c, table.reference_height_m) == pytest.approx((12e-6, 3.5))
    assert tuple(vars(table.roof).values()) == pytest.approx((1.0, 1.2, 7989, 800))
    for level_m, volume_m3 in ((0, 5), (0.777, 82.7), (1.1, 110), (3, 295)):
        assert table.volume_at(level_m) == pytest.approx(volume_m3, abs=1e-4)
    assert table.uncertainty_at(2) == pytest.approx(tank.table.uncertainty_at(2), abs=1e-4)


@pytest.mark.parametrize("layout", [{}, {"units": "oilfield"}], ids=str)
@pytest.mark.parametrize("name", NAMES)
def test_each_examples_csv_reads_back_true_and_with_no_warning(name, layout, tmp_path):
    calibration = example(name)
    table, warnings = read_back(calibration, "csv", tmp_path, **layout)
    assert warnings == ()
    levels = np.linspace(0, calibration.table.levels_m[-1], 1001)
    errors = [table.volume_at(level) for level in levels] - calibration.model.volume(levels)
    assert np.abs(errors).max() < 2e-5 * table.capacity_m3


def test_a_chart_keeps_its_own_rows_and_gains_no_conditions():
    chart = CapacityTable([-0.036, 0.0254, 2], [0, 0.25, 9.5])
    expected = "level_m,volume_m3\n-0.036,0.0000000\n0.0254,0.2500000\n2.000,9.5000000\n"
    assert render_table(chart, "csv").decode() == expected
    text = pdf_text(render_table(chart, "pdf", name="T9"))
    assert text.startswith("Capacity table Tank T9")
    assert "ertificate" not in text


def test_json(tank):
    document = json.loads(render_table(tank, "json"))
    assert (document["format"], document["version"], document["id"]) == ("innage-table", 1, "T-100")
    assert document["rows"][50]["volume_m3"] == 55
    assert document["calibration"]["particulars"]["measured_on"] == "2025-06-02"
    assert document["calibration"]["courses"][0]["open_area_m2"] == pytest.approx(100)


def test_certificate_states_the_items_of_iso_7507_annex_i(tank):
    pages = pdf_pages(render_table(tank, "pdf"))
    for item in (
        "Certificate number C-17",
        "Site Batería Ñandú",
        "Owner The owner",
        "Calibrated by The firm",
        "Address Its address",
        "Date of measurement 2025-06-02",
        "Date of issue 2025-06-09",
        "Method From stated dimensions",
        "Bottom Taken as flat",
        "Nominal height 3.050 m",
        "Nominal diameter 11.284 m",
        "North hatch 3.500 m 0.050 m",
        "Datum above the shell's foot 0.075 m",
        "reference above the shell's foot 3.900 m",
        "Modulus of elasticity, E 200 GPa",
        "α 12.00 ppm/°C",
        "Shell temperature 30.0 °C",
        "Service density not stated",
        "Deducted at 800.0 kg/m³",
        "no metrological approval",
    ):
        assert item in pages[0]
    for number, page in enumerate(pages, 1):
        assert f"Page {number} of {len(pages)}" in page
        assert "Certificate C-17 · Tank T-100" in page


def test_grid_fractions_and_roof_tables(tank):
    text = pdf_text(render_table(tank, "pdf"))
    assert "0.50 m 55.000 56.000 57.000" in text
    assert "1.10 m *110.000 *110.500" in text
    assert "Not exact: the roof is partly afloat from 1.000 m to 1.200 m" in text
    assert "1 mm 0.1000 2 mm 0.2000" in text
    assert "700.0 -1.431" in text  # 10 − 7989 / 698.9


def test_oilfield_grid_by_ullage(tank):
    text = pdf_text(render_table(tank, "pdf", Layout("oilfield", by="ullage")))
    assert "2 ft 1786.56 1770.58" in text  # at dips 2.8904 m and 2.8650 m
    assert "1/2 in 7.988" in text
    assert "subtract the fraction" in text
    assert "Reference height 11 ft 5 13/16 in" in text


def test_a_step_that_is_not_on_the_tape_is_not_rounded_to_it(tank):
    text = pdf_text(render_table(tank, "pdf", Layout("oilfield", "m3", step_m=0.05)))
    assert "19.6850 in 55.000 60.000" in text


def test_workbook_has_the_grid_as_numbers(tank):
    sheet = workbook(render_table(tank, "xlsx"))["Volumes by innage"]
    row = next(row for row in sheet.values if row[0] == 0.5)
    assert row[1:4] == pytest.approx((55, 56, 57))


def test_a_tilted_tanks_certificate_has_its_tilt_tables_and_no_fractions():
    text = pdf_text(render_table(example("tilted-horizontal"), "pdf"))
    for expected in ("Torispherical", "Tilt correction", "gauge cannot see", "Interpolate"):
        assert expected in text
    assert "Fractions" not in text


def test_a_strapping_certificate_states_the_tape_and_each_step():
    text = pdf_text(render_table(example("strapped"), "pdf"))
    for expected in ("Tape certified at", "Expansion of the tape", "Less obstacles", "Dose"):
        assert expected in text


def test_all_warnings_and_four_kinds_of_picture_are_on_the_certificate():
    calibration = example("32-T3")
    content = render_table(calibration, "pdf")
    text = pdf_text(content)
    assert calibration.warnings
    for expected in (*calibration.warnings, "Unrolled shell", "Rings", "Axis", "Floor", "API 653"):
        assert expected in text
    assert content.count(b"/Subtype /Image") >= 4


def test_a_dense_survey_a_floor_in_one_line_and_a_failed_check(tank):
    bearings, heights, noise = np.random.default_rng(1).random((3, 30_000)).tolist()
    found = replace(
        tank.measurements,
        rings=(Ring(1, "all", 1.5, 5.64, bearings, heights, [n / 100 for n in noise]),),
        axis=Axis(0.0, None, (1.5,), (0.0,), (0.0,)),
        floor=FloorPlan(5.64, (0, 1, 2), (0, 1, 2), (0, 0.01, 0.02)),
        checks=(ShellCheck("plumbness", None, 0.04, 0.0305),),
    )
    content = render_table(replace(tank, measurements=found), "pdf")
    assert "Plumbness Whole shell ▲40.0 30.5 OVER THE LIMIT" in pdf_text(content)
    assert len(content) < 500_000


@pytest.mark.parametrize("name", ["=A1", "<b>", "Año & <img src='x'/> {page} $x$"])
def test_names_stay_text(tank, name):
    stated = replace(tank.particulars, tank_id=name, owner=name, serial=name, remarks=name)
    named = replace(tank, particulars=stated, warnings=(name,))
    cells = [cell for cell in workbook_cells(render_table(named, "xlsx")) if cell.value == name]
    assert [cell.data_type for cell in cells] == ["s"] * 4
    front = pdf_pages(render_table(named, "pdf"))[0]
    for place in ("Owner", "Remarks:", "1.", "· Tank"):
        assert f"{place} {name}" in front
    assert json.loads(render_table(named, "json"))["id"] == name


def test_a_made_up_serial_follows_the_tank_and_its_table_but_not_the_day(tank, monkeypatch):
    def issued(calibration, day=1, **changes):
        clock = SimpleNamespace(now=lambda: datetime(2030, 1, day, 12, tzinfo=UTC))
        monkeypatch.setattr("api.documents.edition.datetime", clock)
        stated = replace(tank.particulars, serial=None, issued_on=None, **changes)
        content = render_table(replace(calibration, particulars=stated), "json", Layout(step_m=1))
        return json.loads(content)["calibration"]["particulars"]

    first, later = issued(tank), issued(tank, day=9)
    assert re.fullmatch("[0-9A-F]{4}-[0-9A-F]{4}-[0-9A-F]{4}", first["serial"])
    assert first["serial"] == later["serial"]
    assert first["issued_on"] < later["issued_on"]
    others = issued(example("sphere")), issued(tank, tank_id="its twin")
    assert first["serial"] not in [other["serial"] for other in others]


def test_a_horizontal_tanks_certificate_says_how_temperature_was_applied():
    front = pdf_pages(render_table(example("tilted-horizontal"), "pdf", Layout(step_m=1)))[0]
    assert "0.999835" in front  # 1 − 3 × 11e-6 × 5
    assert "API: no shell" in front


def test_the_largest_source_of_uncertainty_is_named_at_each_level():
    book = workbook(render_table(example("floating-roof"), "xlsx", Layout(step_m=1)))
    by_level = list(book["Uncertainty"].values)[-11:]
    assert [by_level[row][5] for row in (0, 2, -1)] == [
        "Bottom",
        "Floating roof",
        "Shape of the shell",
    ]


def test_a_wrapped_heading_gets_a_row_that_is_high_enough():
    sheet = workbook(render_table(example("strapped"), "xlsx", Layout(step_m=1)))["Uncertainty"]
    [row] = [cell.row for cell in sheet["C"] if str(cell.value).startswith("Standard unc")]
    assert sheet.row_dimensions[row].height >= 30


def test_a_table_in_the_wrong_unit_is_refused_before_it_fills_the_memory():
    with pytest.raises(InputError, match="check the unit"):
        render_table(CapacityTable([0, 12000], [0, 1]), "pdf")


def test_the_service_can_import_documents_without_heavy_libraries():
    script = (
        "import sys, api.documents.tables, api.documents.period_report;"
        "print({'numpy', 'reportlab', 'openpyxl', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT).strip() == b"set()"
