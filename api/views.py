"""A tank as every outlet shows it: one flat object whose keys are always there."""

from datetime import UTC, datetime
from typing import Any

from acquisition.config.site import Tank
from acquisition.service import Service
from engine.inventory.state import FIGURES, Motion, TankState


def iso(time: float) -> str:
    """RFC 3339 in UTC, to the millisecond."""
    return datetime.fromtimestamp(time, UTC).isoformat(timespec="milliseconds")[:-6] + "Z"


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
        "time_ms": int(state.time * 1000),
        "quality": inventory.quality.word,
        "quality_code": int(inventory.quality),
        "reasons": list(inventory.reasons),
    }
    view.update(zip(FIGURES, inventory[2:], strict=True))
    view.update(zip(Motion._fields, state.motion, strict=True))
    view["table_id"] = state.table_id
    view["alarms"] = None if alarms is None else list(alarms)
    return view
