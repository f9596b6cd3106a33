"""How real exports depart from the plainest form of their format."""

import numpy as np
import pytest

from engine.errors import InputError
from tests.support.survey_files import GSI, GTS7, GTS210, INSTRUMENT_FILES, SDR, m5, read, sdr

EAST = "21.322+10000000 22.322+10000000 31..00+00010000"
TURN = np.arange(12) * np.pi / 6 + 0.1
RING = np.column_stack([1100 + 10 * np.sin(TURN), 200 + 10 * np.cos(TURN), 5 + TURN / 7]).round(3)


def listed(row, header=""):
    rows = (row.format(n=n, ten=10 * n, x=x, y=y, z=z) for n, (x, y, z) in enumerate(RING, 1))
    return "\n".join([header, *rows])


@pytest.mark.parametrize("name", INSTRUMENT_FILES)
def test_a_title_and_an_end_mark_are_no_damage(name):
    title = "" if "210" in name else "Tank 5, 12 May 2024\n"
    points = read(f"{title}{INSTRUMENT_FILES[name]}\nEND\n\x1a\n")
    assert (points.xyz[0], points.warnings) == (pytest.approx([110, 200, 11]), ())


def test_a_damaged_first_line_is_no_title():
    with pytest.raises(InputError, match="line 1"):
        read(GSI[3:])


@pytest.mark.parametrize(
    "words",
    [
        f"{EAST} 51..1.+0012+0034 87..10+00000000",
        f"{EAST} 51....+00-34",
        f"{EAST} 71....+WALL    ",
        f"{EAST} 41....+0000WALL",
        "21.322+10000000 31..00+00010000 32..00+00010000 33..00+00000000",
    ],
)
def test_gsi_record_masks(words):
    assert read(f"110001+00000001 {words}").xyz[0] == pytest.approx([10, 0, 0])


def test_sdr_reduced_observations_are_mark_to_mark_and_count_once():
    records = [("P1", 90, 10, 1), ("P2", 180, 4, -3), ("B", 50)]
    points = read("\n".join([SDR, *(sdr("11TP", ["S1", name], *rest) for name, *rest in records)]))
    assert points.ids == ["P1", "P2"]
    assert points.xyz[1] == pytest.approx([100, 196, 7])


def test_an_sdr_station_with_no_record_of_its_own_is_another_frame():
    with pytest.raises(InputError, match=r"\(S1, S2\)"):
        read(f"{SDR}\n{sdr('09F1', ['S2', 'P2'], 10, 90, 60)}").located()


def test_sdr_coordinates_need_no_unit_of_angles_but_do_need_a_header():
    record = sdr("08KI", ["1"], 200.5, 100.5, 5.5, "WALL")
    points = read(f"00NMSDR33 V04-04.02\n{record}")
    assert points.xyz.tolist() == [[100.5, 200.5, 5.5]]
    assert "metres are assumed" in points.warnings[0]
    with pytest.raises(InputError, match="header"):
        read(record)


def test_a_gts7_shot_given_in_two_forms_is_one_point():
    assert read(f"{GTS7}HD      59.4500,10.000,0.000\n").ids == ["P1"]


def test_shots_are_not_fitted_with_stored_coordinates_that_contradict_their_set_up():
    stored = "SS      P2,0.5\nSD      59.4500,90.0000,10.000\nXYZ     100.0,210.0,11.0\n"
    assert set(read(GTS7 + 4 * stored).located().ids) == {"P2"}


def test_gts210_to_a_tenth_of_a_millimetre_and_of_a_second():
    """The form of the Topcon Link manual, appendix C, which has no checksums."""
    both = "_+2_ W+000050005m09000000-09000000d+0002000000+0000949995+0000110000***+0000+000000"
    slope = "_+3_\n?+00003000m0900000+0000000d+00003000***+00+00000_*_,0.500_"
    points = read(GTS210 + both + slope)
    assert points.xyz[1:] == pytest.approx(np.array([[94.9995, 200, 11], [100, 203, 11]]))
    assert points.polar[1] == pytest.approx([-np.pi / 2, np.pi / 2, 5.0005])


def test_m5_local_coordinates():
    point = m5("PI1 W7", ("y", "1.0", "m"), ("x", "2.0", "m"), ("z", "3.0", "m"))
    assert read(point).xyz.tolist() == [[1, 2, 3]]


@pytest.mark.parametrize(
    ("row", "header"),
    [
        ("{n},7,{x},{y},{z}", ""),
        ("{x} {y} {z} 0.{n}", ""),
        ("{n},{x},{y},{z},WALL,1.500", ""),
        ("{n},{y},{x},{z}", "Name,X (North),Y (East),Z (Elev)"),
        ("{n},{x},{y},{z}", "Name,Easting (X),Northing (Y),Elevation (Z)"),
        ("{n},{y},{x},{z}", "Name,Grid Northing [m],Grid Easting [m],Ortho. Height [m]"),
        ("{n},12.5,89.5,10.5,{x},{y},{z}", "id,Hz,V,SD,x,y,z"),
    ],
)
def test_lists_with_further_columns_and_other_headings(row, header):
    assert read(listed(row, header)).xyz == pytest.approx(RING)


@pytest.mark.parametrize(
    ("row", "header"),
    [("{n},{x},{y}", ""), ("{ten},{x},{y},,WALL", ""), ("{n},{x},{y},", "id,x,y,z")],
)
def test_numbered_points_with_no_heights(row, header):
    xyz = read(listed(row, header)).xyz
    assert xyz[:, :2] == pytest.approx(RING[:, :2])
    assert np.isnan(xyz[:, 2]).all()


def test_a_mark_with_no_height_is_shown_but_not_fitted():
    points = read(listed("{n},{x},{y},{z},WALL") + "\n99,1150.0,250.0,,MARK")
    assert (len(points), len(points.located())) == (13, 12)


def test_an_unproven_decimal_comma_is_no_damage_to_skip():
    with pytest.raises(InputError, match="option decimal"):
        read("A;1,234;2,345;3,456\nB;4,567;5,678;6,789", skip_damaged=True)
