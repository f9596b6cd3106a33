"""Field sheets with seeded damage."""

import random
from types import SimpleNamespace

import pytest

from acquisition.calibration import field_sheets
from acquisition.calibration.delivery_log import read_delivery_log
from acquisition.calibration.field_sheets import SheetKeys
from drivers.files.options import FileOptions
from engine.errors import InputError
from tests.support.programs import EXAMPLES
from tests.support.saved_files import damaged

READERS = {
    "8D-1/deadwood.csv": field_sheets.read_deadwood,
    "8D-1/floor.csv": lambda key: field_sheets.read_floor(key, 4.5),
    "8D-1/offsets.csv": lambda key: field_sheets.read_offsets(key, 10),
    "strapped/circumferences.csv": lambda key: field_sheets.read_circumferences(key, 5),
    "strapped/bottom-doses.csv": field_sheets.read_doses,
    "tilted-horizontal/deliveries.csv": lambda key: read_delivery_log(
        key.path, SimpleNamespace(height_m=2.5), FileOptions()
    ),
}


@pytest.mark.parametrize("name", READERS)
def test_damaged_field_readings_are_read_or_get_a_message(tmp_path, name):
    path, chance, read = tmp_path / "readings.csv", random.Random(name), 0
    for _ in range(60):
        path.write_bytes(damaged((EXAMPLES / name).read_bytes(), chance))
        try:
            READERS[name](SheetKeys(path=path))
            read += 1
        except InputError as error:
            assert str(error).startswith(str(path))
    assert read > 2
