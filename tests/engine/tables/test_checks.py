"""Typos in a table are named, and a tank's own features are not."""

import math
import random

import pytest

from engine.tables.checks import find_slips
from engine.tables.slips import Slip

LEVELS = list(range(0, 2001, 20))
UPRIGHT = [round(400 + 36.31 * mm) for mm in LEVELS]
SPHERE = [round(math.pi * mm * mm * (3000 - mm) / 3e5) for mm in LEVELS]


@pytest.mark.parametrize("volumes", [UPRIGHT, SPHERE], ids=["upright", "sphere"])
@pytest.mark.parametrize("typo", [-100, 100, 9000])
def test_a_typo_in_any_inner_row_is_named_alone(volumes, typo):
    for row in range(1, len(LEVELS) - 1):
        wrong = [*volumes[:row], volumes[row] + typo, *volumes[row + 1 :]]
        [slip] = find_slips(LEVELS, wrong)
        assert (slip.row, slip.likely) == (row, pytest.approx(volumes[row], abs=15))
        assert slip.breaks_order == (wrong != sorted(wrong))


@pytest.mark.parametrize("typo", [-100, 100])
@pytest.mark.parametrize("apart", [1, 2, 3])
def test_typos_close_together(apart, typo):
    volumes = list(UPRIGHT)
    volumes[50] += 100
    volumes[50 + apart] += typo
    assert {slip.row for slip in find_slips(LEVELS, volumes)} == {50, 50 + apart}


@pytest.mark.parametrize("typo", [-100, 100])
def test_a_typo_in_the_last_row(typo):
    [slip] = find_slips(LEVELS, [*UPRIGHT[:-1], UPRIGHT[-1] + typo])
    assert slip == (100, "odd volume", pytest.approx(UPRIGHT[-1], abs=3))


def test_a_typo_in_a_short_table_of_round_figures():
    volumes = [0, 1000, 2000, 3000, 4100, 5000, 6000]
    assert find_slips(range(7), volumes) == [(4, "odd volume", pytest.approx(4000))]


def test_a_mistyped_level_that_keeps_the_order():
    levels = [*LEVELS[:50], 1006, *LEVELS[51:]]
    assert find_slips(levels, UPRIGHT) == [Slip(50, "odd level", 1000)]


def upright_with_features(chance):
    """A coned bottom, courses, a roof and fittings, printed in some step to the litre."""
    area, step = chance.uniform(10, 2000), chance.choice([1, 5, 10, 25.4, 100])
    cone = chance.uniform(20, 300)
    spans = [(mm, 1e9, area * chance.gauss(0, 0.001)) for mm in range(0, 6000, 1500)]
    spans.append((roof := chance.uniform(1000, 2000), roof + chance.uniform(80, 300), -0.6 * area))
    for _ in range(8):
        start = chance.uniform(100, 1500)
        spans.append((start, start + chance.uniform(10, 800), area * chance.uniform(-0.03, 0.03)))
    levels = [step * row for row in range(int(min(6000 / step, 2500)))]
    return levels, [
        round(
            area * (mm - 2 * cone / 3 if mm > cone else mm**3 / cone**2 / 3)
            + sum(gain * (min(max(mm, low), high) - low) for low, high, gain in spans)
            + area * 100
        )
        for mm in levels
    ]


def test_a_tanks_own_features_are_no_slips():
    chance = random.Random(6)
    for _ in range(40):
        levels, volumes = upright_with_features(chance)
        if volumes == sorted(volumes):
            assert find_slips(levels, volumes) == []


def test_the_scatter_of_a_metered_table_is_no_slip():
    chance = random.Random(2)
    assert find_slips(LEVELS, [round(volume + chance.gauss(0, 15)) for volume in UPRIGHT]) == []


def horizontal(inches, radius=48, length=320):
    """US gallons in a circular segment."""
    below = radius - inches
    segment = radius**2 * math.acos(below / radius) - below * math.sqrt(radius**2 - below**2)
    return round(segment * length / 231)


@pytest.mark.parametrize("step", [0.125, 1, 2, 4])
def test_a_clean_stick_chart_has_no_slips(step):
    levels = [row * step for row in range(int(96 / step) + 1)]
    assert find_slips(levels, [horizontal(inches) for inches in levels]) == []


def test_a_typo_shows_through_a_coarse_tables_curve():
    levels = range(0, 97, 4)
    for row in range(4, 21):
        volumes = [horizontal(inches) + 100 * (inches == 4 * row) for inches in levels]
        assert find_slips(levels, volumes) == [
            (row, "odd volume", pytest.approx(horizontal(4 * row), abs=5))
        ]


def test_a_table_may_start_from_nothing_and_stay_full():
    assert find_slips([*LEVELS, 2020], [0, *UPRIGHT[1:], UPRIGHT[-1]]) == []
