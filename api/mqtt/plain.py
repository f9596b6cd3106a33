"""Plain MQTT: JSON under `innage/<site>/`."""

from collections.abc import Iterator
from typing import Any

from acquisition.service import Service
from api.alarm_views import alarm_view
from api.mqtt.backlog import Record
from api.mqtt.connection import Message
from api.mqtt.topics import level
from api.views import tank_view, to_json
from engine.inventory.state import TankState


class Plain:
    subscriptions: tuple[str, ...] = ()
    may_speak = True
    must_announce = must_leave = False

    def __init__(self, service: Service, prefix: str, notes: dict[str, Any]) -> None:
        self._service, self._notes = service, notes
        self._root = f"{prefix}/{level(service.site.name)}"

    def begin(self) -> Message:
        return self._status(b"offline")

    def dialled(self) -> None:
        pass

    def hear(self, topic: str, payload: bytes, retained: bool) -> None:
        pass

    def announcement(self) -> Iterator[Message]:
        return self._announce(dict(self._service.board.states))

    def live(self, record: Record) -> Iterator[Message]:
        topic = self._topic(record.subject, record.tank_id)
        yield Message(topic, record.payload, retain=record.subject == "tanks")
        if record.subject == "events" and record.tank_id in self._service.board.states:
            yield self._alarms(record.tank_id)

    def historical(self, record: Record) -> Iterator[Message]:
        marked = b'{"historical":true,' + record.payload[1:]
        yield Message(self._topic(f"history/{record.subject}", record.tank_id), marked)

    def _announce(self, states: dict[str, TankState]) -> Iterator[Message]:
        known = self._notes["retained"] = sorted({*self._notes.get("retained", ()), *states})
        for tank_id in known:
            if tank_id not in states:  # an empty payload deletes what the broker retains
                yield Message(self._topic("tanks", tank_id), b"", retain=True)
                yield Message(self._topic("alarms", tank_id), b"", retain=True)
        for tank_id, state in states.items():
            if tank_id in self._service.board.states:
                view = to_json(tank_view(self._service, state))
                yield Message(self._topic("tanks", tank_id), view, retain=True)
                yield self._alarms(tank_id)
        yield self._status(b"online")
        self._notes["retained"] = sorted(states)

    def _alarms(self, tank_id: str) -> Message:
        standing = [alarm_view(alarm) for alarm in self._service.alarms.standing(tank_id)]
        return Message(self._topic("alarms", tank_id), to_json(standing), retain=True)

    def _status(self, word: bytes) -> Message:
        return Message(f"{self._root}/status", word, retain=True)

    def _topic(self, subject: str, tank_id: str) -> str:
        return f"{self._root}/{subject}/{level(tank_id)}"
