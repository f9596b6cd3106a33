"""Alarms and their journal's entries, as HTTP and MQTT show them."""

from typing import Any

from api.views import iso
from engine.watch.alarms import PRIORITIES, Alarm, JournalEntry, Kind

_UNITS: dict[Kind, str] = {"temperature-high": "c", "temperature-low": "c", "leak": "m3"}
_NO_FIGURES = {f"{name}_{unit}": None for unit in ("m", "c", "m3") for name in ("value", "limit")}


def alarm_view(alarm: Alarm) -> dict[str, Any]:
    unit = _UNITS.get(alarm.kind, "m")
    return {
        "tank_id": alarm.tank_id,
        "kind": alarm.kind,
        "priority": PRIORITIES[alarm.kind],
        "state": alarm.state,
        "active": alarm.active,
        "acknowledged": alarm.acknowledged,
        "raised_at": None if alarm.raised_at is None else iso(alarm.raised_at),
        "shelved_until": None if alarm.shelved_until is None else iso(alarm.shelved_until),
        **_NO_FIGURES,
        f"value_{unit}": alarm.value,
        f"limit_{unit}": alarm.limit,
        "detail": alarm.detail,
    }


def journal_view(entry: JournalEntry) -> dict[str, Any]:
    happening = {"time": iso(entry.time), "event": entry.event, "by": entry.by, "note": entry.note}
    return happening | alarm_view(entry.alarm)
