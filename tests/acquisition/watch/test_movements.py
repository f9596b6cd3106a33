import pytest

from acquisition.config.site import load_site
from acquisition.service import open_service
from tests.support.service import radar, tank, write_site
from tests.support.watched import DAY, HOUR, START, Truth

TRUTH = Truth(flows=[(HOUR, 2 * HOUR, -30)], swing_c=5)


async def stored_after(folder, database_url, start_s, end_s, tank_id="T1"):
    """The service then ends as if killed: only what a movement itself stored is there."""
    body = radar("tcp://127.0.0.1:1") + tank(tank_id)
    async with open_service(load_site(write_site(folder, body, database=database_url))) as service:
        for observation in TRUTH.observations(end_s, 10, start_s):
            service.observe(tank_id, observation)
        return await service.movements.between("T1", START, START + DAY)


async def test_a_draw_is_stored_once_across_restarts(tmp_path, database_url):
    (running,) = await stored_after(tmp_path, database_url, 0, 1.5 * HOUR)
    assert running.closing is None
    (draw,) = await stored_after(tmp_path, database_url, 1.6 * HOUR, 3 * HOUR)
    assert (draw.opening, draw.interrupted) == (running.opening, True)
    assert draw.moved("nsv_m3") == pytest.approx(30, abs=0.2)
    assert await stored_after(tmp_path, database_url, 3 * HOUR, 4 * HOUR) == [draw]


async def test_a_removed_tank_leaves_no_movement_running(tmp_path, database_url):
    await stored_after(tmp_path, database_url, 0, 1.5 * HOUR)
    (draw,) = await stored_after(tmp_path, database_url, 0, 0, tank_id="T2")
    assert draw.closing
    assert draw.interrupted
