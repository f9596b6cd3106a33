"""Horizontal tanks and spheres, from the tank file to `innage volume`."""

import json
import math

import pytest

from acquisition.calibration.tank_file import calibrate
from tests.support.horizontal_tanks import TrueTank
from tests.support.programs import EXAMPLES, innage

# Mora Casal & Mora Casal (2019), Ingeniería 29(2): level in m and volume in m3, as printed.
MORA_VOLUMES = {
    "-0.096": "0.00000",
    "-0.036": "0.03304",
    "0.000": "0.10657",
    "0.024": "0.18568",
    "0.964": "9.42478",
    "1.000": "9.85643",
    "1.904": "18.6639",
    "1.964": "18.8165",
    "2.000": "18.8462",
    "2.024": "18.8496",
}
# The same paper: level over diameter, and the tilt correction in percent.
MORA_CORRECTIONS = {
    0.0: 0.17529,
    0.001: 0.18485,
    0.0015: 0.18810,
    0.002: 0.19071,
    0.003: 0.19443,
    0.004: 0.19658,
    0.005: 0.19749,
    0.007: 0.19644,
    0.01: 0.18979,
    0.015: 0.17098,
    0.02: 0.14857,
    0.025: 0.12737,
    0.03: 0.11093,
    0.04: 0.09202,
    0.05: 0.08015,
    0.07: 0.06491,
    0.1: 0.05115,
    0.15: 0.03752,
    0.2: 0.02869,
    0.3: 0.01668,
    0.4: 0.00780,
    0.5: 0.00000,
}
# The tanks of Salas-Flores et al. (2024), by quadrature: radius, length and tilt, then the volumes.
SALAS_HEIGHTS = [0.25, 1, 2, 3, 4, 5, 6]
SALAS_VOLUMES = {
    (2.125, 12.9, 18): [
        0.11827847888,
        3.6252190285,
        19.209627369,
        48.951470658,
        90.852829437,
        133.01183554,
        163.14604378,
    ],
    (2.225, 13.4, 15): [
        0.14129442577,
        4.342701414,
        23.121662571,
        59.326525725,
        110.51875273,
        159.0844652,
        191.19920118,
    ],
    (2.0, 12.0, 10): [
        0.19372280544,
        5.9303135338,
        31.357048357,
        74.864865329,
        118.58430683,
        144.5281031,
        150.79594325,
    ],
}
MORA = TrueTank(2.0, 2.0, 6.0, gauge=4.8)


def looked_up(path, *arguments):
    result = innage("volume", path, *arguments, "--json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)["volumes"]


def volumes(path, levels):
    return [row["volume_m3"] for row in looked_up(path, *(f"{level} m" for level in levels))]


def test_moras_volumes_to_the_last_digit(tmp_path):
    found = volumes(MORA.write(tmp_path / "t.toml", tilt="20 mm/m"), MORA_VOLUMES)
    printed = list(MORA_VOLUMES.values())
    decimals = [len(text.partition(".")[2]) for text in printed]
    assert [f"{volume:.{n}f}" for volume, n in zip(found, decimals, strict=True)] == printed


def test_moras_tilt_corrections_to_the_last_digit(tmp_path):
    tank, levels = TrueTank(2.0, 2.0, 6.0, gauge=3.0), [2 * fill for fill in MORA_CORRECTIONS]
    level = volumes(tank.write(tmp_path / "level.toml", tilt=None), levels)
    tilted = volumes(tank.write(tmp_path / "t.toml", tilt="2 %"), levels)
    percent = [100 * (a - b) / (6 * math.pi) for a, b in zip(tilted, level, strict=True)]
    assert percent == pytest.approx(list(MORA_CORRECTIONS.values()), abs=5e-6)

    rows = calibrate(tmp_path / "t.toml").measurements.tilt_corrections
    for row, mirrored in zip(rows[:13], rows[::-1], strict=False):
        assert row.percent == pytest.approx(MORA_CORRECTIONS[row.level_m / 2], abs=5e-6)
        assert mirrored.percent == pytest.approx(-row.percent, abs=1e-9)


@pytest.mark.parametrize("sizes", SALAS_VOLUMES)
def test_salas_steep_tanks(sizes, tmp_path):
    radius, length, tilt_deg = sizes
    tank = TrueTank(2 * radius, 2 * radius, length, gauge=0, tilt_deg=tilt_deg, plumb=True)
    found = volumes(tank.write(tmp_path / "t.toml"), SALAS_HEIGHTS)
    assert found == pytest.approx(SALAS_VOLUMES[sizes], rel=1e-8)


def test_what_the_gauge_cannot_see(tmp_path):
    unseen = calibrate(MORA.write(tmp_path / "t.toml", tilt="20 mm/m")).measurements.unseen
    assert unseen.at_empty_m3 == pytest.approx(0.10657, abs=5e-6)
    assert unseen.at_full_m3 == pytest.approx(6 * math.pi - 18.8462, abs=5e-5)


@pytest.mark.parametrize("level", ["-0.1 m", "2.03 m"])
def test_a_level_beyond_empty_or_full_is_refused(level, tmp_path):
    result = innage("volume", MORA.write(tmp_path / "t.toml", tilt="20 mm/m"), level)
    assert result.exit_code == 2
    assert "outside the table, -0.0960 to 2.0240 m" in result.stderr


@pytest.mark.parametrize("example", ["tilted-horizontal", "sphere"])
def test_level_and_volume_round_trip(example):
    path, levels = EXAMPLES / example / "tank.toml", [-0.01, 0.0, 0.003, 0.7, 1.25, 2.49]
    flags = [f"--volume={volume!r} m3" for volume in volumes(path, levels)]
    assert [row["level_m"] for row in looked_up(path, *flags)] == pytest.approx(levels, abs=1e-9)


def test_a_sphere_is_corrected_for_temperature_in_three_dimensions():
    [half] = volumes(EXAMPLES / "sphere" / "tank.toml", [6.185])
    assert half == pytest.approx(math.pi * 12.41**3 / 12 * (1 - 3 * 11e-6 * 7), rel=1e-12)


def test_the_budget_follows_the_stated_uncertainties(tmp_path):
    stated = {"diameter": "2 mm", "length": "6 mm"}
    budget = calibrate(MORA.write(tmp_path / "t.toml", tilt=None, uncertainty=stated)).budget
    lines = {line.source: line.standard_m3 for line in budget}
    assert lines["diameter"] == pytest.approx(6 * math.pi * 0.002, rel=0.03)
    assert lines["length"] == pytest.approx(math.pi * 0.006)


def test_an_unstated_gauge_is_taken_at_mid_length_and_named(tmp_path):
    calibration = calibrate(MORA.write(tmp_path / "t.toml", tilt="2 %", gauge=None))
    assert calibration.volume_at(1.0) == pytest.approx(3 * math.pi)
    assert calibration.warnings == (
        "gauge.from_low_end is not stated; the table holds only for a gauge at mid-length",
    )


def test_a_plumb_gauge_sees_up_to_where_it_leaves_the_shell(tmp_path):
    tank = TrueTank(2.0, 2.0, 6.0, gauge=1.0, tilt_deg=30, plumb=True)
    unseen = calibrate(tank.write(tmp_path / "t.toml")).measurements.unseen
    # The surface meets the top 2 tan 30° further on, and the axis 1/tan 30° beyond that.
    wet_m = 1 + 2 / math.sqrt(3) + math.sqrt(3)
    assert unseen.at_full_m3 == pytest.approx(math.pi * (6 - wet_m))


def test_unstated_heads_are_named(tmp_path):
    calibration = calibrate(MORA.write(tmp_path / "t.toml", low_head=None))
    assert calibration.warnings == ("heads are not stated for both ends; flat ones are assumed",)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"width": "2 m"}, "either diameter, or width and height"),
        ({"diameter": None}, "either diameter, or width and height"),
        ({"tilt": "90 deg"}, "0 and 89 deg"),
        ({"tilt": "-1 deg"}, "rising from the low end"),
        ({"tilt": 2}, "no unit"),
        ({"low_head": "flat"}, '{ kind = "conical", depth'),
        (
            {"low_head": {"kind": "torispherical", "crown_radius": "2 m", "corner_radius": "1 m"}},
            "corner_radius; a head that is torispherical takes crown_radius and knuckle_radius",
        ),
        ({"gauge": {"from_low_end": "7 m"}}, "must lie on the shell"),
        ({"dip_point": "1.5 m"}, "dip_point"),
        ({"low_head": {"kind": "conical"}}, "takes depth"),
        ({"low_head": {"kind": "conical", "depth": "400 m"}}, "over twice the diameter"),
        ({"low_head": {"kind": "flat", "depth": "1 m"}}, "takes no size"),
        ({"low_head": {"kind": "spherical", "depth": "1.1 m"}}, "deeper than the shell's radius"),
        (
            {
                "low_head": {
                    "kind": "torispherical",
                    "crown_radius": "0.2 m",
                    "knuckle_radius": "2 m",
                }
            },
            "knuckle radius below",
        ),
        (
            {"diameter": None, "width": "3 m", "height": "2 m"}
            | {"low_head": {"kind": "spherical", "depth": "0.3 m"}},
            "an elliptical shell takes",
        ),
    ],
)
def test_impossible_geometry_is_refused_with_its_cause(keys, cause, tmp_path):
    result = innage("volume", MORA.write(tmp_path / "t.toml", **keys), "1 m")
    assert result.exit_code == 2
    assert "t.toml" in result.stderr
    assert cause in result.stderr
