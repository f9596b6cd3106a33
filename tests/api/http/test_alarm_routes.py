import time

import pytest

from tests.support.service import observed, radar, served, tank, write_site
from tests.support.watched import HOUR, START, Truth

ALARM = "/api/v1/tanks/T1/alarms/high-high"


@pytest.fixture
async def site(tmp_path):
    body = radar("tcp://127.0.0.1:1") + tank(more='alarms.high_high = "9 m"') + tank("T2")
    async with served(write_site(tmp_path, body), polling=False) as started:
        started.service.observe("T1", observed(time.time(), 9.25))
        yield started


async def get(site, path, **params):
    return (await site.client.get(f"/api/v1{path}", params=params)).raise_for_status().json()


async def test_an_operator_acknowledges_shelves_and_unshelves(site):
    (alarm,) = await get(site, "/alarms")
    assert (alarm["state"], alarm["value_m"], alarm["limit_m"]) == ("unacknowledged", 9.25, 9)
    assert await get(site, "/alarms", tank="T2") == []
    for action, body, state in [
        ("acknowledge", None, "acknowledged"),
        ("acknowledge", {}, "acknowledged"),
        ("shelve", {"duration": "1 h", "note": "<b>known</b>"}, "shelved"),
        ("unshelve", None, "unacknowledged"),
    ]:
        assert (await site.client.post(f"{ALARM}/{action}", json=body)).json()["state"] == state
    journal = await get(site, "/alarms/journal")
    assert [e["event"] for e in journal] == ["unshelved", "shelved", "acknowledged", "raised"]
    assert "tester" in journal[1]["by"]
    assert journal[1]["note"] == "<b>known</b>"
    assert await get(site, "/alarms/journal", before=journal[1]["id"], limit=1) == [journal[2]]


@pytest.mark.parametrize(
    ("path", "body", "status"),
    [
        (f"{ALARM}/shelve", {"duration": "8 d", "note": "why"}, 422),
        (f"{ALARM}/shelve", {"duration": "60", "note": "why"}, 422),
        (f"{ALARM}/shelve", {"duration": "1 h", "note": " "}, 422),
        (f"{ALARM}/unshelve", {}, 409),
        ("/api/v1/tanks/T2/alarms/high-high/acknowledge", {}, 404),
    ],
)
async def test_a_refused_request_changes_nothing(site, path, body, status):
    assert (await site.client.post(path, json=body)).status_code == status
    assert len(await get(site, "/alarms/journal")) == 1


async def test_movements_are_listed_by_tank_and_period(site):
    for observation in Truth(flows=[(HOUR, 2 * HOUR, -30)]).observations(3 * HOUR, 10):
        site.service.observe("T2", observation)
    to = int((START + 3 * HOUR) * 1000)
    (draw,) = await get(site, "/tanks/T2/movements", to=to)
    assert (draw["kind"], draw["running"]) == ("draw", False)
    assert (draw["nsv_m3"], draw["rate_m3_h"]) == pytest.approx((30, 30), rel=0.02)
    assert await get(site, "/movements", to=to) == [draw]
    assert await get(site, "/movements", to=to, tank="T1") == []
    assert await get(site, "/movements", to=int(START * 1000)) == []


async def test_a_list_refuses_a_mistyped_tank_instead_of_showing_nothing(site):
    for path in ("alarms", "alarms/journal", "movements", "tickets", "recomputations"):
        assert await get(site, f"/{path}", tank="T2") == []
        assert (await site.client.get(f"/api/v1/{path}?tank=T22")).status_code == 404
