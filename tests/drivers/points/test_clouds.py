import sys

import laspy
import numpy as np
import pye57
import pytest

from drivers.points.options import PointOptions
from drivers.points.reader import read_points
from engine.errors import InputError

LOCAL = np.random.default_rng(0).uniform(-10, 10, (500, 3))
GRID = LOCAL + np.array([698_460, 4_173_419, 300])


def write_las(path, scale=0.0001, wkt=None):
    header = laspy.LasHeader(point_format=6, version="1.4")
    header.scales, header.offsets = [scale] * 3, GRID.min(axis=0)
    if wkt:
        header.vlrs.append(laspy.vlrs.known.WktCoordinateSystemVlr(wkt))
    scan = laspy.LasData(header)
    scan.x, scan.y, scan.z = GRID.T
    scan.write(path)
    return path


def write_e57(path):
    """Two scans of the same points; the second is turned a quarter anticlockwise, and moved."""
    data = {f"cartesian{axis}": LOCAL[:, n].copy() for n, axis in enumerate("XYZ")}
    with pye57.E57(str(path), mode="w") as file:
        file.write_scan_raw(data)
        turn = np.array([np.sqrt(0.5), 0, 0, np.sqrt(0.5)])
        file.write_scan_raw(data, rotation=turn, translation=np.array([698_460.3321, 20, 3]))
    return path


@pytest.mark.parametrize("name", ["scan.las", "scan.laz"])
def test_las_keeps_a_site_grid_s_digits(tmp_path, name):
    points = read_points(write_las(tmp_path / name).rename(tmp_path / "unnamed"))
    assert points.xyz == pytest.approx(GRID, abs=0.0001, rel=0)
    assert not points.warnings


def test_las_in_feet_and_with_swapped_axes(tmp_path):
    path = write_las(tmp_path / "scan.las", wkt='PROJCS["site",UNIT["foot",0.3048]]')
    points = read_points(path, PointOptions(swap_xy=True))
    assert points.xyz == pytest.approx(GRID[:, [1, 0, 2]] * 0.3048, abs=0.0001, rel=0)


def test_las_rounded_to_centimetres_is_warned_of(tmp_path):
    assert "10 mm" in read_points(write_las(tmp_path / "scan.las", 0.01)).warnings[0]


def test_every_e57_scan_is_moved_by_its_pose(tmp_path):
    x, y, z = LOCAL.T
    expected = np.r_[LOCAL, np.column_stack([698_460.3321 - y, 20 + x, 3 + z])]
    points = read_points(write_e57(tmp_path / "scan.e57"))
    assert points.xyz == pytest.approx(expected, abs=1e-5, rel=0)


@pytest.mark.parametrize("share", [0.01, 0.6])
@pytest.mark.parametrize("name", ["scan.las", "scan.laz", "scan.e57"])
def test_a_file_cut_short_is_refused(tmp_path, name, share):
    path = (write_e57 if name.endswith("e57") else write_las)(tmp_path / name)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(InputError, match="cannot be read"):
        read_points(path)


def test_a_missing_library_is_named(tmp_path, monkeypatch):
    path = write_las(tmp_path / "scan.las")
    monkeypatch.setitem(sys.modules, "laspy", None)
    with pytest.raises(InputError, match=r"innage\[clouds\]"):
        read_points(path)
