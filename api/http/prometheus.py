"""The service's state in Prometheus's text exposition format, version 0.0.4."""

from collections.abc import Iterable, Iterator

from acquisition.service import Service

MEDIA_TYPE = "text/plain; version=0.0.4; charset=utf-8"

Sample = tuple[dict[str, str], float | None]

_TANK_FIGURES = [
    ("level_meters", "level_m", "Innage."),
    ("water_level_meters", "water_level_m", "Free water's level."),
    ("temperature_celsius", "temperature_c", "The liquid's temperature."),
    ("tov_cubic_meters", "tov_m3", "Total observed volume."),
    ("gov_cubic_meters", "gov_m3", "Gross observed volume."),
    ("gsv_cubic_meters", "gsv_m3", "Gross standard volume."),
    ("nsv_cubic_meters", "nsv_m3", "Net standard volume."),
    ("mass_kilograms", "mass_kg", "Mass in vacuum."),
]
_ESCAPES = str.maketrans({"\\": r"\\", '"': r"\"", "\n": r"\n"})


def exposition(service: Service) -> str:
    return "".join([*_tanks(service), *_devices(service), *_history(service)])


def _tanks(service: Service) -> Iterator[str]:
    tanks = [({"tank": state.id}, state.inventory) for state in service.board.states.values()]
    yield _family(
        "tank_quality",
        "192 good, 64 uncertain, 0 bad.",
        ((label, inventory.quality) for label, inventory in tanks),
    )
    for name, figure, meaning in _TANK_FIGURES:
        yield _family(
            f"tank_{name}",
            f"{meaning} NaN while unknown or bad.",
            ((label, getattr(i, figure) if i.quality else None) for label, i in tanks),
        )
    yield _family(
        "tank_alarms",
        "Alarms active now.",
        ((label, len(service.alarms.of_tank(label["tank"]))) for label, _ in tanks),
    )


def _devices(service: Service) -> Iterator[str]:
    devices = [({"device": device.name}, device) for device in service.field.devices()]
    for name, attribute, meaning in [
        ("up", "online", "1 if the last poll was answered."),
        ("polls_total", "polls", "Polls made."),
        ("late_polls_total", "late_polls", "Polls that began late."),
        ("latency_seconds", "latency_s", "The last reply's delay."),
        ("last_success_timestamp_seconds", "last_success", "When a poll was last answered."),
    ]:
        samples = ((label, getattr(device, attribute)) for label, device in devices)
        yield _family(f"device_{name}", meaning, samples)
    yield _family(
        "device_errors_total",
        "Failed polls, by kind.",
        (
            (label | {"kind": kind}, n)
            for label, device in devices
            for kind, n in device.errors.items()
        ),
    )


def _history(service: Service) -> Iterator[str]:
    recorder = service.recorder
    yield _family("history_stored_total", "Readings written.", [({}, recorder.stored)])
    yield _family("history_lost_total", "Readings dropped unwritten.", [({}, recorder.lost)])
    yield _family("history_waiting", "Readings not yet written.", [({}, recorder.waiting)])
    yield _family("problems", "Parts that are failing.", [({}, len(service.health.problems))])


def _family(name: str, meaning: str, samples: Iterable[Sample]) -> str:
    kind = "counter" if name.endswith("_total") else "gauge"
    lines = [f"# HELP innage_{name} {meaning}\n# TYPE innage_{name} {kind}\n"]
    for labels, value in samples:
        pairs = ",".join(f'{key}="{text.translate(_ESCAPES)}"' for key, text in labels.items())
        number = "NaN" if value is None else float(value)
        lines.append(f"innage_{name}{f'{{{pairs}}}' if pairs else ''} {number}\n")
    return "".join(lines)
