import base64
import logging
import re

import httpx2
import pytest

from tests.support.service import radar, served, tank, write_site

BODY = radar("tcp://127.0.0.1:1") + tank()
OPEN = {"/health", "/ready"}
ADMINISTERED = re.compile("/api/v1/(tokens|audit|site/reload)")


@pytest.fixture
async def site(tmp_path, request):
    path = write_site(tmp_path, BODY, http=getattr(request, "param", ""))
    async with (
        served(path, polling=False) as opened,
        httpx2.AsyncClient(
            transport=httpx2.ASGITransport(opened.app), base_url="http://127.0.0.1:8080"
        ) as opened.stranger,
    ):
        yield opened


async def bearer(site, role):
    made = await site.client.post("/api/v1/tokens", json={"name": f"{role}-1", "role": role})
    return {"Authorization": f"Bearer {made.json()['token']}"}


@pytest.mark.parametrize("site", ["anonymous_read = false"], indirect=True)
async def test_every_route_refuses_a_missing_or_weak_token(site):
    reader, operator = await bearer(site, "read"), await bearer(site, "operate")
    paths = (await site.stranger.get("/openapi.json")).json()["paths"]
    assert len(paths) > 40
    for template in paths.keys() - OPEN:
        path = re.sub(r"\{\w+\}", "1", template.replace("{tank_id}", "T1"))
        for method in paths[template]:
            refusals = [({}, 401), ({"Authorization": "Bearer wrong"}, 401)]
            if method != "get":
                refusals.append((reader, 403))
            if ADMINISTERED.match(path):
                refusals.append((operator, 403))
            for headers, status in refusals:
                response = await site.stranger.request(method, path, headers=headers)
                assert response.status_code == status, (method, path, headers)


@pytest.mark.parametrize("site", ["anonymous_read = false"], indirect=True)
async def test_health_tells_a_stranger_the_status_alone(site):
    told = (await site.stranger.get("/health")).json()
    assert {key for key, value in told.items() if value is not None} == {"status"}
    assert (await site.client.get("/health")).json()["tanks"] == {
        "good": 0,
        "uncertain": 0,
        "bad": 1,
    }


async def test_on_loopback_anyone_reads_and_no_one_writes(site):
    assert (await site.stranger.get("/api/v1/tanks")).status_code == 200
    assert (await site.stranger.post("/api/v1/site/reload")).status_code == 401
    assert (await site.stranger.get("/api/v1/tokens")).status_code == 401


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://127.0.0.1:9999"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
async def test_a_page_from_another_origin_can_neither_read_nor_write(site, headers):
    headers |= await bearer(site, "administer")
    for method, path in [("GET", "tanks"), ("POST", "site/reload"), ("OPTIONS", "tanks")]:
        response = await site.stranger.request(method, f"/api/v1/{path}", headers=headers)
        assert response.status_code == 403
        assert "access-control-allow-origin" not in response.headers


@pytest.mark.parametrize("site", ['host_names = ["tanks.example"]'], indirect=True)
async def test_anonymous_reads_need_a_host_name_of_ours(site):
    statuses = {"other.example": 401, "tanks.example:80": 200, "localhost": 200, "[::1]:80": 200}
    for host, status in statuses.items():
        response = await site.stranger.get("/api/v1/tanks", headers={"Host": host})
        assert response.status_code == status


async def test_a_token_works_as_a_password_until_it_is_revoked(site):
    secret = (await bearer(site, "read"))["Authorization"].split()[1]
    basic = {"Authorization": f"Basic {base64.b64encode(f'excel:{secret}'.encode()).decode()}"}
    whoami = await site.stranger.get("/api/v1/whoami", headers=basic)
    assert whoami.json() == {"name": "read-1", "role": "read"}
    await site.client.post("/api/v1/tokens/read-1/revoke")
    assert (await site.stranger.get("/api/v1/whoami", headers=basic)).status_code == 401


async def test_writes_are_logged_with_their_maker_and_secrets_are_not(site, tmp_path, caplog):
    caplog.set_level(logging.INFO)
    administrator = await bearer(site, "administer")
    await site.stranger.post("/api/v1/tokens/nobody/revoke", headers=administrator)
    latest, first = (await site.client.get("/api/v1/audit")).json()
    assert (latest["caller"], latest["status"]) == ("administer-1", 404)
    assert (first["caller"], first["path"]) == ("tester (command line)", "/api/v1/tokens")
    secret = administrator["Authorization"].split()[1]
    assert "administer-1" in caplog.text
    assert secret not in caplog.text
    assert not any(secret.encode() in file.read_bytes() for file in tmp_path.glob("site.db*"))


async def test_too_large_a_body_is_refused_whether_or_not_it_says_its_size(site):
    async def endless():
        while True:
            yield b" " * 65536

    for content in (b" " * (2**20 + 1), endless()):
        response = await site.client.post("/api/v1/tokens", content=content)
        assert (response.status_code, "1 MB" in response.json()["detail"]) == (413, True)


async def test_json_labelled_as_plain_text_is_taken(site):
    response = await site.client.post(
        "/api/v1/tokens",
        content='{"name": "ignition", "role": "read"}',
        headers={"Content-Type": "text/plain"},
    )
    assert response.status_code == 201
