"""innage fit and innage points. Tank 32-T3's figures are from La Rosa Romero (2011)."""

import json

import numpy as np
import pytest

from tests.support.programs import EXAMPLES, innage
from tests.support.shells import Shell
from tests.support.survey_files import GSI

POINTS = EXAMPLES / "32-T3" / "points.csv"
EDGES = 0.2286 + np.cumsum([0, 1528, 1526, 1516, 1518, 1209, 1233, 1214, 1183, 1226]) / 1000
PUBLISHED = [13.363, 13.370, 13.380, 13.377, 13.372, 13.367, 13.374, 13.368, 13.347]


def fitted(*arguments):
    result = innage("fit", *arguments, "--json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def column(fit, key):
    return np.array([partition[key] for partition in fit["partitions"]])


def test_32_t3_as_one_cylinder():
    fit = fitted(POINTS)
    assert 2 * column(fit, "radius_m") == pytest.approx([13.365], abs=0.003)
    assert fit["tilt_mm_per_m"] == pytest.approx(3.8, abs=0.3)
    assert fit["rms_m"] == pytest.approx(0.010, abs=0.001)
    # It lies above the top seam, and 70 mm further in than the shot below it.
    assert [point["id"] for point in fit["rejected_points"]] == ["53"]


@pytest.mark.parametrize("plain", [(), ("--plain",)])
@pytest.mark.parametrize("seams", [EDGES, EDGES[1:-1]])
def test_32_t3_course_by_course(seams, plain):
    fit = fitted(POINTS, "--seams", *seams.round(4), *plain)
    assert fit["model"] == "shared-axis"
    assert 2 * column(fit, "radius_m") == pytest.approx(PUBLISHED, abs=0.025)
    assert column(fit, "points").sum() == 53 - column(fit, "rejected").sum() == 52 + len(plain)


@pytest.fixture
def millimetres(tmp_path):
    shell = Shell(courses=3, height=6, origin=(0, 0, -3), step=0.005)
    xyz = 1000 * shell.wall(np.random.default_rng(0), *shell.sets(16))
    np.savetxt(tmp_path / "7.csv", xyz, "%.1f", ",", header="x_mm,y_mm,z_mm", comments="")
    return tmp_path / "7.csv"


@pytest.mark.parametrize(
    "seams",
    [
        ["--seams", "-1000", "1000"],
        ["--seams", "1 m", "-100 cm"],
        ["--seams", "-1", "m", "1", "m"],
        ["--seams=-1m", "--seams", "1e3"],
    ],
)
def test_seams_with_units_or_in_the_file_s_own(millimetres, seams, monkeypatch):
    monkeypatch.chdir(millimetres.parent)
    fit = fitted(*seams, millimetres.name)
    assert column(fit, "z_min_m")[1:] == pytest.approx([-1, 1])
    assert column(fit, "radius_m") == pytest.approx([10, 10.005, 10.01], abs=0.0015)


def test_a_nist_file_as_it_comes(samples):
    fit = fitted(samples / "nist" / "cir2d15.ds", "--plain")
    assert 2 * column(fit, "radius_m") == pytest.approx([38.230030257], abs=1e-8)
    fit = fitted(samples / "nist" / "cir2d1.ds", "--plain", "--columns", "z,x,y")
    assert 2 * column(fit, "radius_m") == pytest.approx([26.581551288], abs=1e-8)


def test_a_whole_tank_s_report_says_what_was_left_out(tmp_path):
    shell, random = Shell(ovality=0.03), np.random.default_rng(0)
    np.savetxt(tmp_path / "scan", np.r_[shell.scattered(random, 2000), shell.clutter(random, 1000)])
    places = fitted(tmp_path / "scan")["rejected_by_place"]
    assert sum(places.values()) == pytest.approx(1000, abs=10)
    assert places["low"] == pytest.approx(350, abs=20)  # the floor, and half of the far points
    assert places["inside"] == pytest.approx(400, abs=20)  # column, stair, ladder and girder
    report = innage("fit", tmp_path / "scan").stdout
    assert "over circle %" in report
    assert "--all-rejected" in report
    assert len(innage("fit", tmp_path / "scan", "--all-rejected").stdout.splitlines()) > 990


def test_points_as_json_and_as_a_table(tmp_path):
    (tmp_path / "job").write_text(GSI + "110003+000000P2 21.322+05000000 22.322+10000000\n")
    result = innage("points", tmp_path / "job", "--json")
    document = json.loads(result.stdout)
    figures = {"hz_deg": 90, "zenith_deg": 90, "slope_m": 10, "x_m": 110, "y_m": 200, "z_m": 11}
    assert document["points"] == [pytest.approx({"id": "P1", "station": "S1", **figures})]
    assert document["stations"] == [{"id": "S1", "x_m": 100, "y_m": 200, "z_m": 10}]
    assert document["angles_only"] == [pytest.approx({"id": "P2", "hz_deg": 45, "zenith_deg": 90})]
    assert "angles only" in result.stderr
    assert "110.0000" in innage("points", tmp_path / "job").stdout


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        (None, [], "no such file"),
        (b"", [], "no rows"),
        (bytes(range(256)), [], "not a text file"),
        (b"x,y,z\n0,0,0\n1,1,0\n2,2,0\n3,3,0\n", [], "on a line"),
        (b"x,y,z\n0,0,0\n1,1,0\n2,0,0\n", ["--seams", "3 kg"], "--seams"),
        (b"x,y,z\n0,0,0\n1,1,0\n2,0,0\n", ["--unit", "kg"], "not a unit of length"),
    ],
)
def test_bad_input_exits_2_with_its_cause(tmp_path, content, flags, message):
    if content is not None:
        (tmp_path / "job").write_bytes(content)
    result = innage("fit", tmp_path / "job", *flags)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
