"""Real instruments' files, against values decoded without this reader."""

import numpy as np
import pytest

from drivers.points.reader import read_points

# File: records, those with a distance, their sum, and the first and last (id, Hz°, V°, slope).
SHOTS = {
    "leica_gsi8_ertola.gsi": (
        694,
        693,
        29810.996,
        ("1", 31.47246, 84.27924, 30.485),
        ("1175", 310.01706, 100.49382, 11.171),
    ),
    "RILIEVO.gsi": (
        23,
        21,
        641.943,
        ("102", 119.2239, 93.4038, 5.165),
        ("122", 39.5289, 93.1869, 4.6),
    ),
    "tps_data.gsi": (
        7,
        7,
        51.4451,
        ("P0001", 249.7175, 83.606583, 7.3493),
        ("P0011", 249.717639, 83.606611, 7.3493),
    ),
    "topcon_gts_229": (
        53,
        53,
        2894.964,
        ("1", 118.5534, 87.3837, 43.575),
        ("53", 131.535, 87.4962, 55.997),
    ),
    "focus6_1.sdr": (
        17,
        2,
        23.505,
        ("1011", 260.550556, 88.104167, 11.73),
        ("1012", 281.026111, 87.276944, 11.775),
    ),
    "jkv.gts7": (
        4,
        3,
        8.61,
        ("100", 74.650278, 87.783333, 2.165),
        ("102", 97.594444, 61.553056, 3.202),
    ),
    "180416-1.m5": (
        20,
        19,
        208.323,
        ("2", 340.018056, 91.271944, 6.552),
        ("26", 268.055833, 64.078333, 14.924),
    ),
}
# File: points in all, and one point's id, east, north and height.
PLACES = {
    "leica_gsi8_ertola.gsi": (694, "1", 515.836, 525.871, 3.079),
    "tps_data.gsi": (8, "P0006", -6.8507, -2.5318, 2.0301),
    "coords.gsi": (48, "9001", 698460.332, 173419.641, -0.092),
    "sokkia_sdr33.tops": (12, "9", 908.838, 510.504, 19.699),
    "focus6_1.sdr": (5, "101", -6.794, -4.347, 0.432),
    "180416-1.m5": (19, "2", -2.239, 6.156, -0.034),
}


@pytest.fixture
def folder(samples):
    return samples / "total-stations"


@pytest.mark.parametrize("name", SHOTS)
def test_shots(folder, name):
    records, count, total, *ends = SHOTS[name]
    points = read_points(folder / name)
    shots = np.flatnonzero(~np.isnan(points.polar[:, 2]))
    assert (len(shots) + len(points.directions), len(shots)) == (records, count)
    assert points.polar[shots, 2].sum() == pytest.approx(total, abs=1e-4)
    for index, (point_id, *expected) in zip(shots[[0, -1]], ends, strict=True):
        hz, zenith, slope = points.polar[index]
        assert points.id_of(index) == point_id
        assert [*np.degrees([hz, zenith]), slope] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("name", PLACES)
def test_coordinates(folder, name):
    count, point_id, *xyz = PLACES[name]
    points = read_points(folder / name)
    assert len(points) == count
    assert points.xyz[points.ids.index(point_id)] == pytest.approx(xyz, abs=1e-9, rel=0)


def test_one_target_in_every_gsi_unit(folder):
    polar = read_points(folder / "tps_data.gsi").polar
    spread = np.nanmax(polar, axis=0) - np.nanmin(polar, axis=0)
    assert (spread < [np.radians(0.0003), np.radians(0.0003), 0.0001]).all()


def test_points_with_no_height_are_read_but_not_fitted(folder):
    located = read_points(folder / "coords.gsi").located()
    assert len(located) == 45
    assert "height: 3" in located.warnings[-1]


def test_shots_alone_give_the_coordinates_that_an_m5_instrument_stored(folder, tmp_path):
    lines = (folder / "180416-1.m5").read_text().splitlines()
    shots = [line for line in lines if "|Y " not in line or " S " in line]
    (tmp_path / "shots").write_text("\n".join(shots))
    stored = read_points(folder / "180416-1.m5").xyz
    assert read_points(tmp_path / "shots").xyz == pytest.approx(stored, abs=0.0015)


def test_an_oriented_sdr_station_lands_on_its_known_marks(folder):
    points = read_points(folder / "focus6_1.sdr")
    assert points.xyz[-2:] == pytest.approx(points.xyz[:2], abs=0.004)
