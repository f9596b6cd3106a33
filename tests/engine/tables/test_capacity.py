"""Looking a table up, and storing it."""

import json
import math

import pytest

from engine.errors import InputError, OutOfRangeError
from engine.tables.capacity import CapacityTable, FloatingRoof

TABLE = CapacityTable((0, 1, 2, 4), (5, 15, 15, 55), roof=FloatingRoof(1, 2, 900))


def test_levels_and_volumes_are_interpolated_linearly():
    assert [TABLE.volume_at(level) for level in (0, 0.5, 1.5, 3, 4)] == [5, 10, 15, 35, 55]
    assert [TABLE.level_at(volume) for volume in (5, 10, 15, 35, 55)] == [0, 0.5, 1, 3, 4]


@pytest.mark.parametrize("level_m", [-0.0001, 4.0001, math.nan])
def test_nothing_is_extrapolated(level_m):
    with pytest.raises(OutOfRangeError, match="outside the table"):
        TABLE.volume_at(level_m)


@pytest.mark.parametrize(
    ("levels", "volumes"),
    [((0,), (0,)), ((0, 0), (0, 1)), ((0, 1), (1, 0)), ((0, 1), (0, math.nan)), ((0, 1), (0,))],
)
def test_an_impossible_table_is_refused(levels, volumes):
    with pytest.raises(InputError):
        CapacityTable(levels, volumes)


def test_a_table_survives_being_stored():
    assert CapacityTable.from_dict(json.loads(json.dumps(TABLE.to_dict()))) == TABLE
