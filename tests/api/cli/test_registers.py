import csv
import io
import json

from tests.support.programs import innage
from tests.support.service import radar, tank, write_site


def test_the_list_is_exported_with_both_numberings(tmp_path):
    tanks = tank(more="modbus_slot = 0") + tank("=T2", more="modbus_slot = 2")
    path = write_site(tmp_path, "[modbus_server]\n" + radar("tcp://127.0.0.1:1") + tanks)
    listed = json.loads(innage("registers", path, "--json").stdout)["registers"]
    level = next(r for r in listed if (r["tank_id"], r["name"]) == ("=T2", "level_m"))
    assert (level["address"], level["reference"], level["words"]) == (202, 300203, 2)
    assert innage("registers", path, "-o", tmp_path / "map.csv").exit_code == 0
    text = (tmp_path / "map.csv").read_text()
    assert text == innage("registers", path, "--csv").stdout
    rows = list(csv.DictReader(io.StringIO(text)))
    assert [int(row["address"]) for row in rows] == [r["address"] for r in listed]
    assert rows[-1]["tank_id"] == "'=T2"
    assert "net standard volume" in innage("registers", path).stdout


def test_a_site_without_slots_has_no_list(tmp_path):
    result = innage("registers", write_site(tmp_path))
    assert result.exit_code == 2
    assert "modbus_slot" in result.stderr
