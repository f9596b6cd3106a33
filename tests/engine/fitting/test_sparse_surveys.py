"""Total-station surveys: a few rings of wall, and rings of things that are not wall."""

import numpy as np
import pytest

from engine.errors import InputError
from engine.fitting.shell import fit_shell
from tests.support.shells import Shell, radii_of


def rng(seed=0):
    return np.random.default_rng(seed)


def ring(shell, count, z, inward=0.0):
    return shell.wall(rng(1), np.arange(count) * 2 * np.pi / count, np.full(count, z), inward)


@pytest.mark.parametrize("with_ends", [False, True])
@pytest.mark.parametrize(
    ("count", "z", "inward"),
    [(64, 10.9, -0.5), (32, 0.0, 0.1), (32, 12.03, 0.3)],
    ids=["wind girder", "floor", "roof"],
)
def test_a_level_ring_that_outnumbers_its_band_s_wall_is_no_course(count, z, inward, with_ends):
    shell = Shell(step=0.002)
    wall = np.concatenate([ring(shell, 16, level) for level in range(1, 12, 2)])
    seams = [0, *shell.seams, 12] if with_ends else shell.seams
    fit = fit_shell(np.r_[wall, ring(shell, count, z, inward)], seams)
    assert radii_of(fit) == pytest.approx(shell.radii, abs=0.001)
    assert fit.kept.tolist() == [True] * len(wall) + [False] * count


@pytest.mark.parametrize("by_course", [False, True])
@pytest.mark.parametrize(
    "rings",
    [[(96, 0.0, 3.0)], [(480, 10.9, -0.5)], [(70, 0.0, 0.1)], [(150, 0.0, 0.5), (150, 12.1, 0.5)]],
    ids=["floor", "wind girder", "floor beside the shell", "floor and roof"],
)
def test_level_rings_that_outnumber_the_whole_wall_are_not_taken_for_it(rings, by_course):
    shell = Shell(ovality=0.02, lean=(0.005, 0))
    wall = np.concatenate([ring(shell, 16, level) for level in range(1, 12, 2)])
    xyz = np.concatenate([wall, *(ring(shell, *each) for each in rings)])
    fit = fit_shell(xyz, shell.seams if by_course else ())
    assert radii_of(fit) == pytest.approx(10, abs=0.001)
    assert np.flatnonzero(fit.kept).tolist() == list(range(len(wall)))


@pytest.mark.parametrize(
    "others",
    [[(8, z, 9.2) for z in (1, 3, 7, 9)], [(16, 0.0, 0.5), (16, 12.0, 0.5)]],
    ids=["a column", "floor and roof"],
)
def test_a_wall_shot_at_one_level_is_still_the_wall(others):
    shell = Shell()
    fit = fit_shell(np.concatenate([ring(shell, *each) for each in [(64, 5), *others]]))
    assert radii_of(fit) == pytest.approx([10], abs=0.001)
    assert np.flatnonzero(fit.kept).tolist() == list(range(64))


def test_courses_far_out_of_line_are_fitted_with_a_warning():
    shell = Shell(step=0.2)
    wall = np.concatenate([ring(shell, 16, level) for level in range(1, 12, 2)])
    fit = fit_shell(wall, shell.seams)
    assert radii_of(fit) == pytest.approx(shell.radii, abs=0.001)
    assert "changes by 200 mm between partitions 1 and 2" in fit.warnings[0]


def test_deep_dents_between_sparse_shots_of_a_large_tank_are_kept():
    dents = ((1, 12, 0.22, 6), (3, 18, 0.25, 5), (5, 8, -0.15, 5))
    shell = Shell(radius=50, height=20, courses=8, dents=dents)
    assert fit_shell(shell.wall(rng(), *shell.sets(40)), shell.seams).kept.all()


@pytest.mark.parametrize("radius", [10, 45])
@pytest.mark.parametrize("count", [12, 48])
def test_a_third_of_a_ring_behind_one_obstacle(radius, count):
    for seed in range(10):
        blocked = np.arange(count) < count // 3
        inward = blocked * rng(seed).uniform(0.15, 0.3, count if seed % 2 else 1)
        fit = fit_shell(ring(Shell(radius=radius), count, 1, inward))
        assert (fit.kept != blocked).all(), seed


def test_a_wall_far_from_round_is_warned_of():
    assert "far from round" in fit_shell(ring(Shell(radius=30, ovality=0.1), 48, 1)).warnings[0]


def test_vertical_profiles_outweigh_a_neighbour_with_half_as_many_points():
    azimuth, z = np.meshgrid(np.arange(40) * np.pi / 20, np.linspace(0, 12, 40))
    wall = Shell(radius=50).wall(rng(), azimuth.ravel(), z.ravel())
    neighbour = Shell(radius=40, origin=(130, 0, 0)).scattered(rng(), 800)
    assert radii_of(fit_shell(np.r_[wall, neighbour])) == pytest.approx([50], abs=0.001)


def test_a_sphere_gets_no_radius():
    rings = [(8 * np.cos(angle), 8 * np.sin(angle)) for angle in np.radians(range(-60, 61, 20))]
    with pytest.raises(InputError, match="sphere"):
        fit_shell(np.concatenate([ring(Shell(radius=radius), 16, z) for radius, z in rings]))


@pytest.mark.parametrize("length", [3, 8, 20])
@pytest.mark.parametrize("count", [400, 4000])
def test_a_horizontal_tank_gets_no_radius(length, count):
    shell, random = Shell(radius=1.2, height=length), rng()
    heads = shell.place(
        random.uniform(0, 2 * np.pi, count // 4),
        1.2 * np.sqrt(random.random(count // 4)),
        random.choice([0, length], count // 4),
    )
    with pytest.raises(InputError, match="which columns"):
        fit_shell(np.r_[shell.scattered(random, count), heads][:, ::-1])
