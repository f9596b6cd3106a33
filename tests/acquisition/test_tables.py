import sqlite3
import time
from contextlib import closing

import pytest

from engine.errors import ConflictError, InputError
from engine.tables.capacity import CapacityTable, FloatingRoof
from tests.support.service import TABLE, radar, served, tank, write_site

SURVEYED = CapacityTable(
    (0, 10), (0, 1100), (1, 2), "vertical", 20.0, "iso", roof=FloatingRoof(1, 1.2, 9000)
)


def site_file(folder, more="", database="sqlite:///site.db"):
    return write_site(folder, radar("tcp://127.0.0.1:1") + tank(more=more), database=database)


async def capacities(path, *times):
    async with served(path, polling=False) as site:
        return [site.service.tables.in_service("T1", at).table.capacity_m3 for at in times]


async def test_an_issued_table_takes_over_at_its_time_and_outlasts_a_restart(
    tmp_path, database_url
):
    path = site_file(tmp_path, database=database_url)
    async with served(path, polling=False) as site:
        issued = await site.service.tables.issue(
            "T1", SURVEYED, 5000, by="surveyor", source="survey 1", certificate=b"%PDF"
        )
    assert await capacities(path, 4999, 5000, time.time()) == [1000, 1100, 1100]
    async with served(path, polling=False) as site:
        assert site.service.tables.by_id(issued.id).table == SURVEYED
        assert await site.service.tables.certificate(issued.id) == b"%PDF"
        assert len(site.service.tables.of_tank("T1")) == 2


async def test_rounding_in_the_file_s_table_does_not_displace_a_surveyed_one(tmp_path):
    path = site_file(tmp_path)
    async with served(path, polling=False) as site:
        await site.service.tables.issue("T1", SURVEYED, 5000, by="surveyor", source="survey 1")
    (tmp_path / "t1.csv").write_text("level_m,volume_m3\n0,0\n10,1000.0000000001\n")
    assert await capacities(path, time.time() + 3600) == [1100]
    (tmp_path / "t1.csv").write_text("level_m,volume_m3\n0,0\n10,1000.0001\n")
    assert await capacities(path, time.time() + 3600) == [1000.0001]


async def test_editing_the_file_issues_a_new_table_and_leaves_the_past_alone(tmp_path):
    path, before = site_file(tmp_path), time.time()
    await capacities(path)
    (tmp_path / "t1.csv").write_text("level_m,volume_m3\n0,0\n10,900\n")
    assert await capacities(path, before, before + 3600) == [1000, 900]


async def test_the_site_file_can_say_when_its_new_table_takes_over(tmp_path):
    await capacities(site_file(tmp_path))
    (tmp_path / "t1.csv").write_text("level_m,volume_m3\n0,0\n10,900\n")
    path = site_file(tmp_path, "table_from = 1970-01-02T00:00:00Z")
    assert await capacities(path, 86399, 86400) == [1000, 900]


async def test_a_coming_table_can_be_put_off_or_withdrawn(tmp_path):
    in_2105, in_2115 = 4_260_211_200, 4_575_744_000
    await capacities(site_file(tmp_path))
    (tmp_path / "t1.csv").write_text("level_m,volume_m3\n0,0\n10,900\n")
    path = site_file(tmp_path, "table_from = 2100-01-01T00:00:00Z")
    assert await capacities(path, in_2105, in_2115) == [900, 900]
    path = site_file(tmp_path, "table_from = 2110-01-01T00:00:00Z")
    assert await capacities(path, in_2105, in_2115) == [1000, 900]
    (tmp_path / "t1.csv").write_text(TABLE)
    for _ in ("at once", "after a restart"):
        assert await capacities(site_file(tmp_path), in_2105, in_2115) == [1000, 1000]


async def test_a_level_outside_the_table_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"tanks\[T1\].safe_fill_level: 11.000 m is outside"):
        await capacities(site_file(tmp_path, 'safe_fill_level = "11 m"'))


async def test_a_table_altered_in_the_database_is_refused(tmp_path):
    path = site_file(tmp_path)
    await capacities(path)
    with closing(sqlite3.connect(tmp_path / "site.db")) as connection, connection:
        connection.execute("UPDATE table_contents SET content = replace(content, '1000', '1001')")
    with pytest.raises(ConflictError, match="altered"):
        await capacities(path)
