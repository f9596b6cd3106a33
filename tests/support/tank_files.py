"""Tank files for tests, written to a folder and calibrated."""

import numpy as np

from acquisition.calibration.tank_file import calibrate

PLAIN_COURSE = '[[courses]]\nheight = "2 m"\nplate = "8 mm"\ninside_diameter = "10 m"\n'
BARE_COURSE = '[[courses]]\nheight = "2 m"\nplate = "8 mm"\n'
PLAIN_AREA_M2 = 25 * np.pi


def write_tank(folder, keys="", courses=PLAIN_COURSE * 3, shape="vertical", name="tank", **sheets):
    """Each further argument is the text of a CSV file by that name."""
    for sheet, text in sheets.items():
        (folder / f"{sheet}.csv").write_text(text, encoding="utf-8")
    path = folder / f"{name}.toml"
    path.write_text(f'id = "T"\nshape = "{shape}"\n{keys}\n{courses}', encoding="utf-8")
    return path


def calibrated(folder, *arguments, **named):
    return calibrate(write_tank(folder, *arguments, **named))


def warned(calibration, words):
    return any(words in warning for warning in calibration.warnings)


def wall_points(radii_m, per_set=16, tilt=0.0, centre=(1.0, -0.5), base_z_m=-1.5):
    """Two sets on each course of 2 m, as seen from an instrument at the origin."""
    rows = []
    for course, radius_m in enumerate(radii_m):
        for part in (0.22, 0.78):
            height_m = 2 * (course + part)
            bearings = np.linspace(0, 2 * np.pi, per_set, endpoint=False) + part
            x_m = centre[0] + tilt * height_m + radius_m * np.sin(bearings)
            y_m = centre[1] + radius_m * np.cos(bearings)
            rows.append(np.column_stack([x_m, y_m, np.full(per_set, base_z_m + height_m)]))
    return np.vstack(rows)


def points_csv(points):
    return "x_m,y_m,z_m\n" + "".join(f"{x:.6f},{y:.6f},{z:.6f}\n" for x, y, z in points)
