"""Strapping and the optical reference line, against sums worked by hand."""

import json
import math

import numpy as np
import pytest
from pytest import approx

from engine.errors import InputError
from tests.support.tank_files import BARE_COURSE, PLAIN_COURSE, calibrated, warned

STRAPPED = BARE_COURSE + 'circumferences = ["40.001 m", "40 m", "39.999 m"]\n'
INSIDE_M = 40 - 2 * math.pi * 0.008
BEARINGS = np.linspace(0, 2 * np.pi, 8, endpoint=False)


def inside_m(tank, course=0):
    return math.pi * tank.courses[course].measurement.inside_diameter_m


def test_strapping_takes_off_plate_and_paint(tmp_path):
    tank = calibrated(tmp_path, "", STRAPPED + 'paint = "0.5 mm"')
    assert tank.volume_at(2) == approx(2 * (40 - 2 * math.pi * 0.0085) ** 2 / (4 * math.pi))
    assert (tank.measurements.method, tank.warnings) == ("strapping", ())


def test_lap_seams_and_step_overs(tmp_path):
    keys = """
        strapping.step_over_constant = "400 mm"
        strapping.seams = { kind = "lap", count = 6, rise = "8 mm" }
    """
    tank = calibrated(tmp_path, keys, STRAPPED + 'step_overs = [[], ["409 mm", "403 mm"], []]')
    laps_m = 4 * 6 * 0.008 / 3 * math.sqrt(0.008 / (2 * 40 / math.pi))
    assert inside_m(tank) == approx(INSIDE_M - laps_m - 0.012 / 3, abs=1e-9)


def test_a_steel_tape_reads_as_at_its_certified_temperature(tmp_path):
    """API MPMS 2.2A takes a tape of 68 °F to 60 °F by 0.9999484, whatever the weather."""
    keys = 'measured_at = "95 degF"\ntable_temperature = "60 degF"\nexpansion = "6.45e-6 /degF"'
    tank = calibrated(tmp_path, keys, STRAPPED)
    assert math.sqrt(tank.volume_at(1) * 4 * math.pi) / INSIDE_M == approx(0.9999484, abs=1e-9)


def test_a_tape_that_expands_more_than_the_shell_reads_short_when_warm(tmp_path):
    tank = calibrated(tmp_path, 'measured_at = "40 degC"\ntape.expansion = "17e-6 /degC"', STRAPPED)
    assert inside_m(tank) == approx(INSIDE_M * (1 + 6e-6 * 20), abs=1e-9)
    assert tank.table.shell_temperature_c == 20


def test_mixed_methods_are_brought_to_one_temperature(tmp_path):
    tank = calibrated(tmp_path, 'measured_at = "40 degC"', STRAPPED + PLAIN_COURSE)
    assert inside_m(tank) == approx(INSIDE_M * (1 + 11e-6 * 20), abs=1e-9)
    assert tank.table.shell_temperature_c == 40


@pytest.mark.parametrize(
    ("circumference_mm", "allowed_mm"),
    [(20_000, 2), (40_000, 3), (90_000, 5), (150_000, 6), (250_000, 8)],
)
def test_repeats_must_agree(tmp_path, circumference_mm, allowed_mm):
    for apart_mm in (allowed_mm, allowed_mm + 1):
        repeats = (
            f'circumferences = [["{circumference_mm} mm", "{circumference_mm + apart_mm} mm"]]'
        )
        tank = calibrated(tmp_path, "", BARE_COURSE + repeats)
        assert warned(tank, f"over the {allowed_mm} mm allowed") == (apart_mm > allowed_mm)
        assert warned(tank, "1 of the 3 levels")


@pytest.mark.parametrize(
    "sheet",
    [
        "course,set,circumference_1_mm,circumference_2_mm,step_over_mm\n"
        "1e+00,a,40000,40002,\n01,b,40009,,410\n",
        "Anillo;Nivel;Circunferencia (m);Compás (m)\n1;a;40,0;\n;;40,002;\n;b;40,009;0,41\n",
    ],
)
def test_repeats_stand_in_columns_or_rows(tmp_path, sheet):
    keys = 'strapping = { readings = "tape.csv", step_over_constant = "400 mm" }'
    assert inside_m(calibrated(tmp_path, keys, BARE_COURSE, tape=sheet)) == approx(INSIDE_M)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("2,a,40000,", "line 2, column course: the tank's courses are 1 to 1"),
        ("1,a,40000,\n1,b,,", "line 3: the circumference is missing"),
        ("1,a,-40000,", "line 2: a circumference must be more than zero"),
        ("1,a,4e200,", "too large for any tank"),
        ("1,a,40000,410", "step_over_constant"),
    ],
)
def test_bad_circumferences_are_refused(tmp_path, rows, words):
    sheet = f"course,set,circumference_mm,step_over_mm\n{rows}\n"
    with pytest.raises(InputError, match=words):
        calibrated(tmp_path, 'strapping.readings = "tape.csv"', BARE_COURSE, tape=sheet)


@pytest.mark.parametrize("inches", ["inches", "Circumference (in)"])
def test_inches_in_a_column_of_their_own_are_not_lost(tmp_path, inches):
    keys, header = 'strapping.readings = "tape.csv"', "Ring,Position,Circumference (ft)"
    with pytest.raises(InputError, match="give it in one column, as 37 ft 8 1/2 in"):
        calibrated(tmp_path, keys, BARE_COURSE, tape=f"{header},{inches}\n1,a,37,8.5\n")
    tank = calibrated(tmp_path, keys, BARE_COURSE, tape=f"{header}\n1,a,37 ft 8 1/2 in\n")
    assert inside_m(tank) == approx(452.5 * 0.0254 - 2 * math.pi * 0.008)


def sighted(tmp_path, side, extra="", dent_m=0.0, stations=8):
    """Inside radii of 6 and 6.01 m with plates of 10 and 6 mm, leaning 5 mm/m to station 3."""

    def offsets(height_m, radius_m, plate_m):
        wall = radius_m + 0.005 * height_m * np.sin(BEARINGS)
        wall += dent_m * np.cos(2 * BEARINGS) * (height_m > 3)
        away = wall - 5.8 if side == "inside" else 6.2 - wall - plate_m
        return json.dumps([f"{offset:.9f} m" for offset in away[:stations]])

    keys = (
        f'[reference_line]\ncircumference = "{2 * math.pi * 6.01} m"\nside = "{side}"\n'
        f"offsets = {offsets(0.4, 6, 0.01)}\n{extra}"
    )
    courses = "".join(
        f'[[courses]]\nheight = "2 m"\nplate = "{plate} m"\n'
        f"offsets = [{offsets(foot + 0.4, radius, plate)}, {offsets(foot + 1.6, radius, plate)}]\n"
        for foot, radius, plate in ((0, 6, 0.01), (2, 6.01, 0.006))
    )
    return calibrated(tmp_path, keys, courses)


@pytest.mark.parametrize("side", ["inside", "outside"])
def test_offsets_give_radii_and_axis_from_either_side(tmp_path, side):
    tank = sighted(tmp_path, side)
    assert [course.measurement.inside_diameter_m for course in tank.courses] == approx([12, 12.02])
    assert [ring.radius_m for ring in tank.measurements.rings] == approx([6, 6, 6.01, 6.01])
    axis = tank.measurements.axis
    assert (axis.tilt, axis.bearing_rad) == approx((0.005, math.pi / 2))
    assert (tank.measurements.method, tank.warnings) == (f"reference-line-{side}", ())


def test_an_oval_ring_fails_roundness(tmp_path):
    tank = sighted(tmp_path, "outside", dent_m=0.04)
    (failed,) = [check for check in tank.measurements.checks if not check.passed]
    assert (failed.course, failed.measured_m, failed.limit_m) == approx((2, 0.04, 1.5 * 0.0254))
    assert warned(tank, "course 2 is out of round by 40 mm")


def test_too_few_stations_and_a_moved_reference_are_named(tmp_path):
    tank = sighted(tmp_path, "outside", 'repeats = ["190.9 mm", "192 mm"]', stations=2)
    assert warned(
        tank, "2 stations were read; a diameter of 12.0 m needs an even number, at least 8"
    )
    assert warned(tank, "station 2: the reference offset moved by 3.4 mm")
    assert not warned(tank, "station 1")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('set = "top"', "course 1 has no set 'top', only lower"),
        ('offsets = ["1 mm"]', "2 offsets, where the strapped level has 1"),
        ('set = "lower"\ncourse = 4', "no course 4"),
        ("", "offsets, or name its set"),
    ],
)
def test_a_bad_reference_is_refused(tmp_path, line, words):
    keys = f'[reference_line]\ncircumference = "40 m"\nreadings = "offsets.csv"\n{line}'
    with pytest.raises(InputError, match=words):
        calibrated(tmp_path, keys, BARE_COURSE, offsets="course,set,1 (mm),2 (mm)\n1,lower,5,6\n")
