"""A tank as every outlet shows it: one flat object whose keys are always there."""

from datetime import UTC, datetime
from functools import lru_cache
from typing import Any

import pydantic_core

from acquisition.config.site import Tank
from acquisition.service import Service
from engine.inventory.state import FIGURES, Motion, TankState


def to_json(document: object) -> bytes:
    """JSON has no infinity and no NaN, so they are unknown."""
    return pydantic_core.to_json(document, inf_nan_mode="null")


def unix_ms(time: float) -> int:
    """Rounded down, so that a period from a reading's own time includes it."""
    return int(time * 1000)


def iso(time: float) -> str:
    """RFC 3339 in UTC, to the millisecond."""
    second, ms = divmod(unix_ms(time), 1000)
    return f"{_iso_second(second)}.{ms:03}Z"


@lru_cache(maxsize=64)
def _iso_second(second: int) -> str:
    return datetime.fromtimestamp(second, UTC).isoformat().removesuffix("+00:00")


def product_name(tank: Tank) -> str | None:
    return (tank.product.name or tank.product.kind) if tank.product else None


def tank_view(service: Service, state: TankState) -> dict[str, Any]:
    return stored_view(state, service.alarms.of_tank(state.id))


def stored_view(state: TankState, alarms: tuple[str, ...] | None = None) -> dict[str, Any]:
    """History holds no alarms: their journal does."""
    inventory = state.inventory
    view: dict[str, Any] = {
        "id": state.id,
        "time": iso(state.time),
        "time_ms": unix_ms(state.time),
        "quality": inventory.quality.word,
        "quality_code": int(inventory.quality),
        "reasons": list(inventory.reasons),
    }
    view.update(zip(FIGURES, inventory[2:], strict=True))
    view.update(zip(Motion._fields, state.motion, strict=True))
    view["table_id"] = state.table_id
    view["alarms"] = None if alarms is None else list(alarms)
    return view
