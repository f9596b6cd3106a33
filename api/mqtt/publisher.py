"""Publishing a site to its MQTT broker."""

import asyncio
from collections.abc import Callable
from functools import partial
from typing import Any

from acquisition.config.outlets import Mqtt
from acquisition.service import Service
from api.alarm_views import journal_view
from api.mqtt.backlog import Backlog, Record
from api.mqtt.connection import Dialler
from api.mqtt.dialect import Dialect
from api.mqtt.outbox import Outbox
from api.mqtt.plain import Plain
from api.mqtt.session import Session
from api.mqtt.sparkplug.node import EdgeNode
from api.process.state_files import state_file
from api.views import tank_view, to_json
from engine.inventory.state import TankState
from engine.quality import Quality
from engine.watch.alarms import JournalEntry


async def publish(service: Service) -> None:
    """Until cancelled. Plain MQTT and Sparkplug need a will each, and so a connection each."""
    if (settings := service.site.mqtt) is None:
        return
    dialects: dict[str, Callable[[dict[str, Any]], Dialect]] = {}
    if settings.plain:
        dialects["mqtt"] = partial(Plain, service, settings.prefix)
    if settings.sparkplug:
        dialects["sparkplug"] = partial(EdgeNode, service, settings.sparkplug)
    outboxes = {part: _outbox(part, service, settings) for part in dialects}
    sessions = [
        Session(part, service, settings, _dialler(part, service, settings), make(box.notes), box)
        for (part, make), box in zip(dialects.items(), outboxes.values(), strict=True)
    ]
    feed = _Feed(service, settings.every, list(outboxes.values()))
    subscriptions = service.board.subscribe(feed.state), service.alarms.subscribe(feed.entry)
    try:
        async with asyncio.TaskGroup() as tasks:
            for session in sessions:
                tasks.create_task(session.run())
    finally:
        for unsubscribe in subscriptions:
            unsubscribe()


def _outbox(part: str, service: Service, settings: Mqtt) -> Outbox:
    path = state_file(service.site, f"{part}-backlog")
    return Outbox(
        Backlog(path, settings.backlog), partial(service.health.report, f"{part} backlog")
    )


def _dialler(part: str, service: Service, settings: Mqtt) -> Dialler:
    client_id = settings.client_id or f"innage-{service.site.name}"
    return Dialler(settings, client_id if part == "mqtt" else f"{client_id}-{part}")


class _Feed:
    """Hands states and alarm events to the outboxes. It runs on the polling path."""

    def __init__(self, service: Service, every_s: float, outboxes: list[Outbox]) -> None:
        self._service, self._every_s, self._outboxes = service, every_s, outboxes
        self._last: dict[str, tuple[float, Quality]] = {}

    def state(self, state: TankState) -> None:
        if self._every_s:
            time, quality = self._last.get(state.id, (0.0, None))
            if quality is state.inventory.quality and 0 <= state.time - time < self._every_s:
                return
            self._last[state.id] = state.time, state.inventory.quality
        self._add(Record("tanks", state.id, to_json(tank_view(self._service, state))))

    def entry(self, entry: JournalEntry) -> None:
        self._add(Record("events", entry.alarm.tank_id, to_json(journal_view(entry))))

    def _add(self, record: Record) -> None:
        for outbox in self._outboxes:
            outbox.add(record)
