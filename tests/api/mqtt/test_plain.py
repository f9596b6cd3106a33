import asyncio
import json
import math
import subprocess
import time
from contextlib import closing, suppress
from types import SimpleNamespace

import pytest

from api.mqtt import connection
from engine.errors import InputError
from engine.inventory.state import Motion
from tests.support.certificates import self_signed
from tests.support.mosquitto import Mosquitto, Subscriber, mqtt_site, publishing
from tests.support.programs import program
from tests.support.service import observed
from tests.support.waiting import until

STATUS, T1 = "innage/north/status", "innage/north/tanks/T1"
HISTORY = "innage/north/history/tanks/T1"


@pytest.fixture
def subscriber(broker):
    with Subscriber(broker) as started:
        yield started


def levels(subscriber, topic):
    return [tank["level_m"] for tank in subscriber.documents(topic) if tank["level_m"] is not None]


async def online(subscriber):
    await until(lambda: subscriber.payloads(STATUS)[-1:] == [b"online"])


async def test_every_reading_is_published_and_the_last_is_retained(tmp_path, broker, subscriber):
    async with publishing(mqtt_site(tmp_path, broker)) as service:
        await online(subscriber)
        for level_m in 1, 2, 3:
            service.observe("T1", observed(time.time(), level_m))
        await until(lambda: levels(subscriber, T1) == [1, 2, 3])
    assert json.loads(broker.first(T1))["tov_m3"] == 300
    assert broker.first(STATUS) == "offline"


async def test_every_thins_readings_but_not_changes_of_quality(tmp_path, broker, subscriber):
    async with publishing(mqtt_site(tmp_path, broker, 'every = "10 s"')) as service:
        await online(subscriber)
        for second, level_m in (100, 1), (105, 2), (110, 3), (111, None), (112, 4):
            service.observe("T1", observed(second, level_m))
        await until(lambda: levels(subscriber, T1)[-1:] == [4])
    assert [tank["level_m"] for tank in subscriber.documents(T1)[1:]] == [1, 3, None, 4]


async def test_ids_cannot_change_a_topic_or_share_one(tmp_path, broker, subscriber):
    topics = {"a/b": "a%2Fb", "a%2Fb": "a%252Fb", "Tank #1": "Tank %231", "+": "%2B", "Ñ": "Ñ"}
    async with publishing(mqtt_site(tmp_path, broker, tanks=topics)):
        await online(subscriber)
    for tank_id, level in topics.items():
        assert [t["id"] for t in subscriber.documents(f"innage/north/tanks/{level}")] == [tank_id]


async def test_alarms_are_retained_and_their_events_follow(tmp_path, broker, subscriber):
    async with publishing(mqtt_site(tmp_path, broker, more='alarms.high_high = "9 m"')) as service:
        await online(subscriber)
        service.observe("T1", observed(time.time(), 9.5))
        await service.alarms.acknowledge("T1", "high-high", "ana", "seen")
        await until(lambda: len(subscriber.documents("innage/north/events/T1")) == 2)
    events = subscriber.documents("innage/north/events/T1")
    assert [(e["event"], e["by"]) for e in events] == [("raised", None), ("acknowledged", "ana")]
    (alarm,) = json.loads(broker.first("innage/north/alarms/T1"))
    assert (alarm["kind"], alarm["state"], alarm["value_m"]) == ("high-high", "acknowledged", 9.5)


async def test_a_reload_announces_new_tanks_and_deletes_removed_ones(tmp_path, broker, subscriber):
    async with publishing(mqtt_site(tmp_path, broker)) as service:
        await online(subscriber)
        mqtt_site(tmp_path, broker, tanks=["T2"])
        await service.reload()
        await until(lambda: subscriber.payloads("innage/north/tanks/T2"))
    assert subscriber.payloads(T1)[-1] == b""


async def test_a_tank_removed_while_stopped_is_deleted(tmp_path, broker, subscriber):
    async with publishing(mqtt_site(tmp_path, broker)):
        await online(subscriber)
    async with publishing(mqtt_site(tmp_path, broker, tanks=["T2"])):
        await until(lambda: subscriber.payloads(T1)[-1] == b"")


async def test_ten_thousand_messages_outlast_an_outage_and_a_restart(tmp_path, broker, subscriber):
    site = mqtt_site(tmp_path, broker)
    sent = [number / 2000 for number in range(10_000)]
    broker.stop()
    for half in sent[:5000], sent[5000:]:
        async with publishing(site) as service:
            for level_m in half:
                service.observe("T1", observed(time.time(), level_m))
            await until(lambda: "mqtt" in service.health.problems)
    async with publishing(site) as service:
        await until(lambda: "mqtt" in service.health.problems)
        broker.start()
        await online(subscriber)
        service.observe("T1", observed(time.time(), 7))
        await until(lambda: len(subscriber.messages) >= 10_000, 100)
        await until(lambda: levels(subscriber, HISTORY)[-1] == sent[-1])
        assert service.health.problems == {}
    assert levels(subscriber, HISTORY) == sent
    assert all(tank["historical"] for tank in subscriber.documents(HISTORY))
    topics = [message.topic for message in subscriber.messages]
    assert T1 not in topics[5000:], "the current value waited behind the backlog"
    assert json.loads(broker.first(T1))["level_m"] == 7


async def test_a_frozen_broker_loses_nothing_and_keeps_no_old_level(
    tmp_path, broker, subscriber, monkeypatch
):
    async with publishing(mqtt_site(tmp_path, broker)) as service:
        await online(subscriber)
        with monkeypatch.context() as patch:
            patch.setattr(connection, "TIMEOUT_S", 0.3)
            broker.freeze()
            service.observe("T1", observed(time.time(), 1))
            await until(lambda: "does not answer" in service.health.problems.get("mqtt", ""))
        service.observe("T1", observed(time.time(), 2))
        broker.thaw()
        await until(lambda: levels(subscriber, HISTORY) == [1, 2])
        assert json.loads(broker.first(T1))["level_m"] == 2
        assert broker.first(STATUS) == "online"


async def test_a_server_that_hangs_up_is_no_broker(tmp_path, broker):
    broker.stop()
    server = await asyncio.start_server(lambda _, writer: writer.close(), "127.0.0.1", broker.port)
    async with server, publishing(mqtt_site(tmp_path, broker)) as service:
        assert "it hung up before" in await until(lambda: service.health.problems.get("mqtt"))


async def test_health_says_when_another_client_takes_the_id(tmp_path, broker, subscriber, caplog):
    async with publishing(mqtt_site(tmp_path, broker)):
        await online(subscriber)
        with Subscriber(broker, name="innage-north"):
            await until(lambda: "same client_id" in caplog.text)


async def test_a_figure_that_is_not_finite_is_null_as_over_http(tmp_path, broker, subscriber):
    async with publishing(mqtt_site(tmp_path, broker)) as service:
        await online(subscriber)
        state = service.board.states["T1"]
        service.board.publish(state._replace(motion=Motion("filling", 1e-320, math.inf)))
        await until(lambda: subscriber.documents(T1)[-1]["direction"] == "filling")
    assert subscriber.documents(T1)[-1]["time_to_full_s"] is None


@pytest.fixture
def guarded(tmp_path):
    """A broker that wants TLS and a password."""
    (certificate, key), users = self_signed(tmp_path, "ca"), tmp_path / "users"
    subprocess.run([program("mosquitto_passwd"), "-b", "-c", users, "ana", "s3cret"], check=True)
    settings = f"certfile {certificate}\nkeyfile {key}\npassword_file {users}"
    with Mosquitto(tmp_path, settings) as broker:
        broker.url = broker.url.replace("mqtt:", "mqtts:")
        yield broker


@pytest.fixture
def exacting(tmp_path):
    """A broker that wants the client certificate site.pem."""
    (certificate, key), (trusted, _) = self_signed(tmp_path, "ca"), self_signed(tmp_path, "site")
    settings = (
        f"certfile {certificate}\nkeyfile {key}\ncafile {trusted}\n"
        "require_certificate true\nuse_identity_as_username true"
    )
    with Mosquitto(tmp_path, settings) as broker:
        broker.url = broker.url.replace("mqtt:", "mqtts:")
        yield broker


@pytest.mark.parametrize(
    "files", ['certificate = "site.pem"\nprivate_key = "site.key"', 'certificate = "both.pem"']
)
async def test_a_client_certificate(tmp_path, exacting, files):
    pair = tmp_path / "site.pem", tmp_path / "site.key"
    (tmp_path / "both.pem").write_text("".join(file.read_text() for file in pair))
    subscriber = Subscriber(exacting)
    subscriber.client.tls_set(tmp_path / "ca.pem", *pair)
    with subscriber:
        async with publishing(mqtt_site(tmp_path, exacting, f'ca_certificate = "ca.pem"\n{files}')):
            await online(subscriber)


@pytest.mark.parametrize("files", ["", 'certificate = "other.pem"\nprivate_key = "other.key"'])
async def test_health_points_to_a_missing_or_refused_client_certificate(tmp_path, exacting, files):
    self_signed(tmp_path, "other")
    site = mqtt_site(tmp_path, exacting, f'ca_certificate = "ca.pem"\n{files}')
    async with publishing(site) as service:
        assert "client certificate" in await until(lambda: service.health.problems.get("mqtt"))


@pytest.mark.parametrize("source", ['password_file = "secret"', 'password_env = "BROKER_SECRET"'])
async def test_tls_and_a_password(tmp_path, guarded, monkeypatch, source):
    monkeypatch.setenv("BROKER_SECRET", "s3cret")
    (tmp_path / "secret").write_bytes(b"\xef\xbb\xbfs3cret\r\n")
    subscriber = Subscriber(guarded)
    subscriber.client.tls_set(tmp_path / "ca.pem")
    subscriber.client.username_pw_set("ana", "s3cret")
    site = mqtt_site(tmp_path, guarded, f'ca_certificate = "ca.pem"\nusername = "ana"\n{source}')
    with subscriber:
        async with publishing(site):
            await online(subscriber)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [("", "certificate verify failed"), ('ca_certificate = "ca.pem"', "Not authorized")],
)
async def test_health_names_why_the_broker_cannot_be_used(tmp_path, guarded, settings, cause):
    async with publishing(mqtt_site(tmp_path, guarded, settings)) as service:
        assert cause in await until(lambda: service.health.problems.get("mqtt"))


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ('username = "ana"\npassword_env = "NOT_SET"', "NOT_SET, which is not set"),
        ('ca_certificate = "t1.csv"', "mqtt.ca_certificate: cannot use"),
        ('certificate = "t1.csv"', "mqtt.certificate: cannot use"),
    ],
)
async def test_a_missing_secret_is_an_error_at_start(tmp_path, broker, settings, cause):
    broker.url = broker.url.replace("mqtt:", "mqtts:")
    with pytest.raises(InputError, match=cause):
        async with publishing(mqtt_site(tmp_path, broker, settings)):
            pass


async def test_a_link_too_slow_for_a_whole_batch_still_carries_it(
    tmp_path, broker, subscriber, monkeypatch
):
    async def copy(reader, writer, pause_s):
        with closing(writer), suppress(OSError):
            while data := await reader.read(1000):
                writer.write(data)
                await asyncio.sleep(pause_s)

    async def radio(reader, writer):
        far_reader, far_writer = await asyncio.open_connection("127.0.0.1", broker.port)
        copying.append(asyncio.gather(copy(reader, far_writer, 0.02), copy(far_reader, writer, 0)))

    copying = []
    monkeypatch.setattr(connection, "TIMEOUT_S", 1.0)  # 50 kB, and 100 messages are 70 kB
    async with await asyncio.start_server(radio, "127.0.0.1", 0) as server:
        near = SimpleNamespace(url=f"mqtt://127.0.0.1:{server.sockets[0].getsockname()[1]}")
        async with publishing(mqtt_site(tmp_path, near)) as service:
            for number in range(120):
                service.observe("T1", observed(time.time(), number / 100))
            await until(lambda: levels(subscriber, HISTORY)[-1:] == [1.19])
        await asyncio.gather(*copying)
    assert sorted(set(levels(subscriber, HISTORY))) == [number / 100 for number in range(120)]
