"""The plain fit, its models and its uncertainty."""

import numpy as np
import pytest
from scipy.optimize import least_squares

from engine.errors import InputError
from engine.fitting.result import Model
from engine.fitting.shell import fit_shell
from tests.support.shells import Shell, radii_of


def ring(random, count, arc_deg=360, **shape):
    azimuth = np.radians(np.linspace(0, arc_deg, count, endpoint=arc_deg < 360))
    return Shell(courses=1, **shape).wall(random, azimuth, np.ones(count))


@pytest.mark.parametrize("number", range(1, 16))
def test_nist_circles(samples, number):
    xyz = np.loadtxt(samples / "nist" / f"cir2d{number}.ds", skiprows=1)
    reference = np.loadtxt(samples / "nist" / f"cir2d{number}.fit")
    order = np.argsort(np.ptp(xyz, axis=0) == 0, kind="stable")
    fit = fit_shell(xyz[:, order], plain=True)
    (circle,) = fit.partitions
    found = [circle.centre_x_m, circle.centre_y_m, circle.radius_m]
    assert found == pytest.approx([*reference[order[:2]], reference[6] / 2], abs=1e-9, rel=0)
    assert fit.tilt_mm_per_m is None


def test_nist_upright_cylinder(samples):
    fit = fit_shell(np.loadtxt(samples / "nist" / "cyl4.ds", skiprows=1), plain=True)
    reference = np.loadtxt(samples / "nist" / "cyl4.fit")
    assert 2 * fit.partitions[0].radius_m == pytest.approx(reference[6], rel=1e-7)
    assert fit.tilt_mm_per_m == pytest.approx(1000 * np.hypot(*reference[3:5]), rel=1e-4)


def test_few_points_share_one_axis_and_agree_with_a_general_solver():
    shell = Shell(lean=(0.004, -0.003), step=0.003, noise=0.005)
    xyz = shell.scattered(np.random.default_rng(1), 50)
    course = (xyz[:, 2] // 2).astype(int)

    def residuals(p):
        x, y, z = xyz.T
        return np.hypot(x - p[0] - p[2] * z, y - p[1] - p[3] * z) - p[4:][course]

    expected = least_squares(residuals, [0, 0, 0, 0, *shell.radii], xtol=1e-14, ftol=1e-14).x
    fit = fit_shell(xyz, shell.seams, plain=True)
    assert fit.model is Model.SHARED_AXIS
    assert radii_of(fit) == pytest.approx(expected[4:], abs=1e-7)
    assert fit.axis.centre_at(0) == pytest.approx(expected[:2], abs=1e-7)
    assert fit.deviation_m == pytest.approx(residuals(expected), abs=1e-7)
    assert fit.tilt_mm_per_m == pytest.approx(5, abs=0.8)
    assert fit.tilt_azimuth_deg == pytest.approx(126.9, abs=10)


def test_well_surrounded_partitions_have_their_own_centres():
    random = np.random.default_rng(2)
    places = [(0, 0, 0), (0.02, 0, 2), (0, 0, 4)]
    xyz = np.concatenate([ring(random, 24, origin=place, noise=0) for place in places])
    fit = fit_shell(xyz, [2, 4])
    assert fit.model is Model.FREE_CENTRES
    assert [part.centre_x_m for part in fit.partitions] == pytest.approx([0, 0.02, 0], abs=1e-9)
    assert fit.azimuth_deg[[0, 6]] % 360 == pytest.approx([90, 0], abs=1e-6)


def test_the_standard_deviation_is_of_diameters_with_n_less_one():
    xyz = np.array([[5.01, 0, 0], [0, 4.99, 0], [-5.01, 0, 0], [0, -4.99, 0]])
    (circle,) = fit_shell(xyz).partitions
    assert circle.diameter_sd_m == pytest.approx(np.std([10.02, 9.98] * 2, ddof=1))


def test_a_national_grid_changes_nothing():
    xyz = ring(np.random.default_rng(3), 20, 100)
    far = fit_shell(xyz + np.array([698_460, 9_173_419, 3000]))
    assert radii_of(far) == pytest.approx(radii_of(fit_shell(xyz)), abs=1e-7)


def test_one_ring_that_rises_and_falls_shows_no_tilt():
    azimuth = np.arange(36) * np.pi / 18
    xyz = Shell(ovality=0.02).wall(np.random.default_rng(4), azimuth, 3 + np.cos(azimuth))
    fit = fit_shell(xyz)
    assert fit.tilt_mm_per_m is None
    assert fit.partitions[0].radius_m == pytest.approx(10, abs=0.001)


@pytest.mark.parametrize("plain", [False, True])
@pytest.mark.parametrize(("count", "noise"), [(3, 0), (8, 0), (8, 0.003), (300, 0.02)])
def test_points_on_a_line_give_no_radius(plain, count, noise):
    along = np.linspace(0, 10, count)
    across = np.random.default_rng(5).normal(0, noise, count)
    with pytest.raises(InputError, match="on a line"):
        fit_shell(np.column_stack([along + 7e5, 2 * along + across, along]), plain=plain)


@pytest.mark.parametrize(
    ("xyz", "seams", "message"),
    [
        (np.eye(3)[:2], (), "at least 3"),
        (np.ones((9, 3)), (), "on a line"),
        (np.full((9, 3), np.nan), (), "missing"),
        (np.eye(3) * 1e200, (), "too large"),
        (np.eye(3), (1, 1), "twice"),
        (np.eye(3), (np.inf,), "finite"),
        (np.eye(3), (0.5,), "fewer seams"),
    ],
)
def test_bad_input(xyz, seams, message):
    with pytest.raises(InputError, match=message):
        fit_shell(xyz, seams)


@pytest.mark.parametrize(
    ("count", "arc_deg", "message"), [(3, 360, "assumes"), (5, 360, "few"), (20, 60, "short arc")]
)
def test_weak_surveys_are_warned_of(count, arc_deg, message):
    fit = fit_shell(ring(np.random.default_rng(6), count, arc_deg))
    assert any(message in warning for warning in fit.warnings)
    assert fit.partitions[0].u_radius_m > 0


@pytest.mark.parametrize(
    ("count", "arc_deg", "ovality"), [(5, 360, 0), (12, 40, 0), (24, 360, 0), (24, 360, 0.02)]
)
def test_twice_the_uncertainty_covers_95_percent(count, arc_deg, ovality):
    random = np.random.default_rng(7)
    rings = (ring(random, count, arc_deg, ovality=ovality) for _ in range(500))
    circles = (fit_shell(xyz, plain=True).partitions[0] for xyz in rings)
    assert 0.93 <= np.mean([abs(c.radius_m - 10) < 2 * c.u_radius_m for c in circles]) <= 0.98


def test_the_covariance_gives_the_uncertainty_of_the_mean_radius():
    """On part of the circle all radii err together, with the shared centre."""
    shell, random, covered = Shell(courses=3), np.random.default_rng(8), []
    for _ in range(400):
        xyz = shell.wall(random, random.uniform(0, 2.5, 36), np.linspace(0.2, 11.8, 36))
        fit = fit_shell(xyz, shell.seams, plain=True)
        covered.append(abs(radii_of(fit).mean() - 10) < 2 * fit.radius_covariance_m2.mean() ** 0.5)
    assert 0.93 <= np.mean(covered) <= 0.98
