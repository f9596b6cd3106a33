"""Stored tank states: each with its figures and the readings that they came from."""

from collections.abc import Sequence
from functools import cache
from itertools import chain
from typing import Any, NamedTuple

from pydantic_core import from_json, to_json
from sqlalchemy import Connection, Row, Select, bindparam, select, tuple_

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
    return _first(connection, _nearest(before=True, usable=usable), site_id, tank_id, time)


def at_or_after(
    connection: Connection, site_id: int, tank_id: str, time: float, *, usable: bool = False
) -> TankState | None:
    return _first(connection, _nearest(before=False, usable=usable), site_id, tank_id, time)


def page(
    connection: Connection, site_id: int, tank_id: str, after: Position, end: float, limit: int
) -> tuple[list[TankState], Position | None]:
    """States after a position and before `end`, oldest first, and where to go on if more remain.

    Start with `Position(start, 0)`.
    """
    rows = connection.execute(
        select(history)
        .where(history.c.site_id == site_id, history.c.tank_id == tank_id)
        .where(history.c.time >= after.time, history.c.time < end)
        .where(tuple_(history.c.time, history.c.id) > tuple_(*after))
        .order_by(history.c.time, history.c.id)
        .limit(limit + 1)
    ).all()
    onward = Position(rows[limit - 1].time, rows[limit - 1].id) if len(rows) > limit else None
    return [_state(row) for row in rows[:limit]], onward


@cache  # a month's report asks thousands of times, and building a query costs more than running it
def _nearest(*, before: bool, usable: bool) -> Select[Any]:
    columns, time = history.c, bindparam("time", type_=history.c.time.type)
    query = (
        select(history)
        .where(columns.site_id == bindparam("site_id"), columns.tank_id == bindparam("tank_id"))
        .limit(1)
    )
    if usable:
        query = query.where(columns.quality > int(Quality.BAD))
    if before:
        return query.where(columns.time <= time).order_by(columns.time.desc(), columns.id.desc())
    return query.where(columns.time >= time).order_by(columns.time, columns.id)


def _first(
    connection: Connection, query: Select[Any], site_id: int, tank_id: str, time: float
) -> TankState | None:
    rows = connection.execute(query, {"site_id": site_id, "tank_id": tank_id, "time": time})
    return next(map(_state, rows.all()), None)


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
