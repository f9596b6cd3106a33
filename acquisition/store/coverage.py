"""Where a tank's history has figures and where it has none, told from its roll-ups.

A month of one-second readings is 2.6 million rows, and its minutes are 44 thousand.
"""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from sqlalchemy import ColumnElement, Connection, func, select

from acquisition.store.rollups import HOUR_S, MINUTE_S
from acquisition.store.schema.history import TRENDED, history, rollups

Figure = Literal["nsv_m3", "gov_m3"]


class Summary(NamedTuple):
    """A minute or an hour of readings."""

    first_time: float
    last_time: float
    means: dict[str, float]


class Counts(NamedTuple):
    readings: int
    uncertain: int
    bad: int


@dataclass(frozen=True)
class Coverage:
    connection: Connection
    site_id: int
    tank_id: str

    def reading_time(self, figure: Figure, start: float, end: float, last: bool) -> float | None:
        """When the first, or the last, reading of a short stretch that has the figure was taken."""
        columns = history.c
        time: float | None = self.connection.scalar(
            select(columns.time)
            .where(columns.site_id == self.site_id, columns.tank_id == self.tank_id)
            .where(columns.time.between(start, end), columns[figure].is_not(None))
            .order_by(columns.time.desc() if last else columns.time)
            .limit(1)
        )
        return time

    def nearest(self, figure: Figure, time: float, before: bool) -> Summary | None:
        """The nearest summary that has the figure, and lies wholly on one side of a time."""
        columns = rollups.c
        if before:
            side = (columns.start <= int(time), columns.last_time <= time)
        else:
            side = (columns.start >= int(time) - HOUR_S, columns.first_time >= time)
        row = (
            self.connection.execute(
                select(rollups)
                .where(*self._rollups(self._finest_s(time)), *side, columns[f"{figure}_count"] > 0)
                .order_by(columns.start.desc() if before else columns.start)
                .limit(1)
            )
            .mappings()
            .first()
        )
        if row is None:
            return None
        means = {n: row[f"{n}_sum"] / count for n in TRENDED if (count := row[f"{n}_count"])}
        return Summary(row["first_time"], row["last_time"], means)

    def silences(
        self, figure: Figure, start: float, end: float, longer_s: float
    ) -> list[tuple[float, float]]:
        """The stretches of a period, longer than `longer_s`, in which no reading has the figure."""
        columns = rollups.c
        covered = (
            *self._rollups(self._finest_s(start)),
            columns.start.between(int(start) - HOUR_S, int(end)),
            columns.last_time >= start,
            columns[f"{figure}_count"] > 0,
        )
        ends = select(func.min(columns.first_time), func.max(columns.last_time)).where(*covered)
        first, last = self.connection.execute(ends).one()
        if first is None:
            return [(start, end)]
        previous = func.lag(columns.last_time).over(order_by=columns.start).label("previous")
        steps = select(previous, columns.first_time).where(*covered).subquery()
        inside = select(steps).where(steps.c.first_time - steps.c.previous > longer_s)
        found = [(start, first), *self.connection.execute(inside.order_by("previous")), (last, end)]
        return [(since, until) for since, until in found if until - since > longer_s]

    def counts(self, start: float, end: float) -> Counts:
        columns = rollups.c
        sums = select(*(func.coalesce(func.sum(columns[name]), 0) for name in Counts._fields))
        within = (columns.start >= int(start), columns.start < int(end))
        query = sums.where(*self._rollups(self._finest_s(start)), *within)
        return Counts(*map(int, self.connection.execute(query).one()))

    def _finest_s(self, time: float) -> int:
        """Minutes, unless retention has left only hours at that time."""
        first_minute, first_hour = (
            self.connection.scalar(select(func.min(rollups.c.start)).where(*self._rollups(period)))
            for period in (MINUTE_S, HOUR_S)
        )
        if first_minute is None:
            return HOUR_S
        return HOUR_S if time < first_minute and first_hour <= first_minute - HOUR_S else MINUTE_S

    def _rollups(self, period_s: int) -> tuple[ColumnElement[Any], ...]:
        columns = rollups.c
        return (
            columns.site_id == self.site_id,
            columns.tank_id == self.tank_id,
            columns.period_s == period_s,
        )
