"""A tank's metrics. They bear the names of the tank object's keys."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

from api.mqtt.sparkplug.payload import Datatype, Metric
from engine.inventory.state import FIGURES, Motion
from engine.quality import Quality
from engine.watch.alarms import PRIORITIES, Alarm

# Sparkplug has no code for "uncertain". Its "stale" is the one that is neither good nor bad.
_QUALITY_CODES = {"good": 192, "uncertain": 500, "bad": 0}
_UNITS = {
    "_kg_m3": "kg/m3",
    "_m3_h": "m3/h",
    "_m3": "m3",
    "_kg": "kg",
    "_m": "m",
    "_c": "degC",
    "_s": "s",
}
_FIGURE_UNITS = {
    name: next((unit for ending, unit in _UNITS.items() if name.endswith(ending)), None)
    for name in (*FIGURES, *Motion._fields[1:])
}


def tank_metrics(view: dict[str, Any]) -> list[Metric]:
    time_ms, word = _time_ms(view), view["quality"]
    return [
        Metric("quality", Datatype.STRING, word, time_ms),
        Metric("quality_code", Datatype.INT32, int(Quality[word.upper()]), time_ms),
        Metric("reasons", Datatype.STRING, "; ".join(view["reasons"]), time_ms),
        Metric("direction", Datatype.STRING, view["direction"], time_ms),
        *(
            Metric(name, Datatype.DOUBLE, view.get(name), time_ms, _QUALITY_CODES[word])
            for name in _FIGURE_UNITS
        ),
    ]


def event_metrics(view: dict[str, Any]) -> list[Metric]:
    return [_alarm_metric(view["kind"], view["state"], _time_ms(view))]


def birth_metrics(view: dict[str, Any], standing: Iterable[Alarm], now_ms: int) -> list[Metric]:
    states = {alarm.kind: alarm.state for alarm in standing}
    metrics = [
        *(metric._replace(unit=_FIGURE_UNITS.get(metric.name)) for metric in tank_metrics(view)),
        *(_alarm_metric(kind, states.get(kind, "normal"), now_ms) for kind in PRIORITIES),
    ]
    # A host takes a value older than the last death for history, so a birth is dated now.
    return [metric._replace(time_ms=now_ms) for metric in metrics]


def _alarm_metric(kind: str, state: str, time_ms: int) -> Metric:
    return Metric(f"alarms/{kind}", Datatype.STRING, state, time_ms)


def _time_ms(view: dict[str, Any]) -> int:
    return round(datetime.fromisoformat(view["time"]).timestamp() * 1000)
