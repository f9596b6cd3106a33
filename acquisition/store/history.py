"""Stored tank states: each with its figures and the readings that they came from."""

from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

from pydantic_core import from_json, to_json
from sqlalchemy import Connection, Row, Select, select, tuple_

from acquisition.store.schema.history import history
from engine.inventory.state import Inventory, Motion, Observation, TankState
from engine.quality import Quality, Reading

_INSERTED = [column.name for column in history.c if column.name != "id"]
_FIGURES_FROM = history.c.keys().index("reasons") + 1
# Many rows a statement: the driver gives up the interpreter lock for each statement, and
# getting it back from a busy event loop is slow. Few sizes, so that they stay prepared.
_STATEMENT_ROWS = (128, 32, 8, 1)


class Position(NamedTuple):
    """A row's place in a tank's history. Two rows may share a time."""

    time: float
    row_id: int


def append(connection: Connection, site_id: int, states: Sequence[TankState]) -> None:
    mark = "?" if connection.dialect.paramstyle == "qmark" else "%s"
    one_row = f"({','.join([mark] * len(_INSERTED))})"
    done = 0
    for size in _STATEMENT_ROWS:
        statement = (
            f"INSERT INTO history ({','.join(_INSERTED)}) VALUES {','.join([one_row] * size)}"
        )
        while len(states) - done >= size:
            rows = (_row(site_id, state) for state in states[done : done + size])
            connection.exec_driver_sql(statement, tuple(chain.from_iterable(rows)))
            done += size


def at_or_before(
    connection: Connection, site_id: int, tank_id: str, time: float, *, usable: bool = False
) -> TankState | None:
    """The last state up to a time. With `usable`, the last that is not bad."""
    query = _of_tank(site_id, tank_id, usable).where(history.c.time <= time)
    row = connection.execute(query.order_by(history.c.time.desc(), history.c.id.desc()).limit(1))
    return next(map(_state, row.all()), None)


def at_or_after(
    connection: Connection, site_id: int, tank_id: str, time: float, *, usable: bool = False
) -> TankState | None:
    query = _of_tank(site_id, tank_id, usable).where(history.c.time >= time)
    row = connection.execute(query.order_by(history.c.time, history.c.id).limit(1))
    return next(map(_state, row.all()), None)


def page(
    connection: Connection, site_id: int, tank_id: str, after: Position, end: float, limit: int
) -> tuple[list[TankState], Position | None]:
    """States after a position and before `end`, oldest first, and where to go on if more remain.

    Start with `Position(start, 0)`.
    """
    rows = connection.execute(
        _of_tank(site_id, tank_id, usable=False)
        .where(history.c.time >= after.time, history.c.time < end)
        .where(tuple_(history.c.time, history.c.id) > tuple_(*after))
        .order_by(history.c.time, history.c.id)
        .limit(limit + 1)
    ).all()
    onward = Position(rows[limit - 1].time, rows[limit - 1].id) if len(rows) > limit else None
    return [_state(row) for row in rows[:limit]], onward


def _of_tank(site_id: int, tank_id: str, usable: bool) -> Select[Any]:
    query = select(history).where(history.c.site_id == site_id, history.c.tank_id == tank_id)
    return query.where(history.c.quality > int(Quality.BAD)) if usable else query


def _row(site_id: int, state: TankState) -> tuple[object, ...]:
    inventory = state.inventory
    return (
        site_id,
        state.id,
        state.time,
        state.table_id,
        to_json(state.observation, inf_nan_mode="null").decode(),
        state.motion.direction,
        state.motion.rate_m3_h,
        int(inventory.quality),
        to_json(inventory.reasons).decode() if inventory.reasons else None,
        *inventory[2:],
    )


def _state(row: Row[Any]) -> TankState:
    _, _, tank_id, time, table_id, observation, direction, rate, quality, reasons = row[
        :_FIGURES_FROM
    ]
    observed_at, *inputs, sources = from_json(observation)
    readings: list[Any] = [stored and _reading(*stored) for stored in inputs]
    readings.append(tuple((name, _reading(*stored)) for name, stored in sources))
    words = tuple(from_json(reasons)) if reasons else ()
    inventory = Inventory(Quality(quality), words, *row[_FIGURES_FROM:])
    motion = Motion(direction, rate)
    return TankState(
        tank_id, time, Observation(observed_at, *readings), inventory, table_id, motion
    )


def _reading(value: float | None, time: float, quality: int, reasons: list[str]) -> Reading:
    return Reading(value, time, Quality(quality), tuple(reasons))
