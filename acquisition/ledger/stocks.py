"""A tank's stock at any moment, from the readings and dips on either side, and its gaps."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import pairwise
from math import isnan
from typing import NamedTuple

from acquisition.ledger.past import Past
from acquisition.store.coverage import Coverage, Figure, Summary
from acquisition.store.rollups import MINUTE_S
from engine.accounts.balance import Point, Span
from engine.accounts.entries import Dip
from engine.accounts.recomputation import Recomputation
from engine.accounts.stock import Stock, stock_of
from engine.inventory.state import Inventory, Observation, TankState
from engine.quality import Quality
from engine.watch.movements import Movement

# A dip stands for the moments this near to it. A tank with no gauge is dipped every day.
DIP_REACH_S = 3600.0
_LONGEST_BETWEEN_DIPS_S = 36 * 3600.0


class _Known(NamedTuple):
    time: float
    stock: Stock
    quality: Quality
    reach_s: float
    reasons: tuple[str, ...] = ()


class Stocks:
    """`doubts` gathers why any stock that was asked for is not good."""

    def __init__(self, past: Past, movements: Sequence[Movement]) -> None:
        self.doubts: dict[str, None] = {}
        self._past = past
        self._gap_s = past.site.gap_s
        self._coverage = Coverage(past.connection, past.site_id, past.tank.id)
        self._points: dict[float, Point | None] = {}
        ends = (end for movement in movements for end in (movement.opening, movement.closing))
        self._turns = {end.time: end.nsv_m3 for end in ends if end and end.nsv_m3 is not None}

    def point_at(self, time: float) -> Point | None:
        if time not in self._points:
            self._points[time] = self._steadied(time)
        return self._points[time]

    def gaps(self, period: Span) -> list[tuple[Span, str]]:
        if self._past.tank.level:
            end = max(min(period.end + 2 * self._gap_s, self._past.now), period.end)
            gaps = self._gauge_gaps(Span(period.start - 2 * self._gap_s, end))
        else:
            gaps = self._dip_gaps()
        return [
            (Span(max(gap.start, period.start), min(gap.end, period.end)), reason)
            for gap, reason in gaps
            if gap.overlap_s(period)
        ]

    def _steadied(self, time: float) -> Point | None:
        """A movement's end is a mean of several readings, so it is better than the one."""
        recomputation = self._past.recomputation_at(time)
        point = self._between_neighbours(time, recomputation)
        if point is None or time not in self._turns:
            return point
        first = self._between_neighbours(time, None, note=False) if recomputation else point
        if first is None or first.time != time:
            return point
        return point._replace(stock=point.stock.shifted(self._turns[time] - first.stock.nsv_m3))

    def _between_neighbours(
        self, time: float, by: Recomputation | None, note: bool = True
    ) -> Point | None:
        before, after = self._gauged(time, by, before=True), self._gauged(time, by, before=False)
        if not (before and after and after.time - before.time <= self._gap_s):
            before = _nearest(time, before, self._dipped(time, by, before=True))
            after = _nearest(time, after, self._dipped(time, by, before=False))
        nearest = _nearest(time, before, after)
        if nearest is None:
            return None
        used, point = [nearest], Point(nearest.time, nearest.stock, nearest.quality)
        if before and after and before.time < time < after.time:
            part = (time - before.time) / (after.time - before.time)
            stock = before.stock.towards(after.stock, part)
            used, point = [before, after], Point(time, stock, min(before.quality, after.quality))
        doubts = [reason for known in used for reason in known.reasons]
        if abs(nearest.time - time) > nearest.reach_s:
            point = point._replace(quality=min(point.quality, Quality.UNCERTAIN))
            doubts.append(
                "where no reading was near, the stock is interpolated between readings"
                if point.time == time
                else f"the stock at {self._past.calendar.written(nearest.time)} stands for the "
                f"time {'after' if before else 'before'} it, which has no reading"
            )
        if note:
            self.doubts |= dict.fromkeys(doubts)
        return point

    def _gauged(self, time: float, by: Recomputation | None, before: bool) -> _Known | None:
        if not self._past.tank.level:
            return None
        state = self._state(time, before)
        if state and abs(state.time - time) <= self._gap_s and (known := self._read(state, by)):
            return known
        # A recomputation may give an NSV to readings that had none for want of a density.
        mended = self._further(time, by, before, "gov_m3") if by else None
        return mended or self._further(time, by, before, "nsv_m3")

    def _further(
        self, time: float, by: Recomputation | None, before: bool, figure: Figure
    ) -> _Known | None:
        this_minute = (time - MINUTE_S, time) if before else (time, time + MINUTE_S)
        found = self._coverage.reading_time(figure, *this_minute, last=before)
        if found is None:
            summary = self._coverage.nearest(figure, time, before)
            if summary is None:
                return None
            found = self._coverage.reading_time(figure, *summary[:2], last=before)
            if found is None:
                return self._summarised(summary)
        state = self._state(found, before)
        return state and self._read(state, by)

    def _summarised(self, summary: Summary) -> _Known | None:
        means = summary.means
        stock = Stock(**{name: means[name] for name in Stock._fields if name in means})
        if isnan(stock.nsv_m3):
            return None
        reason = "the raw readings have been removed, so their means stand in for them"
        middle = (summary.first_time + summary.last_time) / 2
        return _Known(middle, stock, Quality.UNCERTAIN, self._gap_s, (reason,))

    def _state(self, time: float, before: bool) -> TankState | None:
        return self._past.state_before(time) if before else self._past.state_after(time)

    def _read(self, state: TankState, by: Recomputation | None) -> _Known | None:
        if state.observation.level is None:  # the tank had no gauge then
            return None
        return self._known(state.observation, state.inventory, by, self._gap_s)

    def _dipped(self, time: float, by: Recomputation | None, before: bool) -> _Known | None:
        dips = self._past.dips
        if before:
            indexes = range(bisect_right(dips, time, key=_time) - 1, -1, -1)
        else:
            indexes = range(bisect_left(dips, time, key=_time), len(dips))
        return next(filter(None, (self._of_dip(dips[index], by) for index in indexes)), None)

    def _of_dip(self, dip: Dip, by: Recomputation | None) -> _Known | None:
        by = by if by and by.made_at >= dip.entered_at else None
        return self._known(dip.observation, dip.inventory, by, DIP_REACH_S)

    def _known(
        self, read: Observation, inventory: Inventory, by: Recomputation | None, reach_s: float
    ) -> _Known | None:
        if by:
            inventory = self._past.recomputed(read, by).inventory
        if inventory.nsv_m3 is None:
            return None
        stock = stock_of(inventory, self._past.settings_at(read.time, by))
        return stock and _Known(read.time, stock, inventory.quality, reach_s, inventory.reasons)

    def _gauge_gaps(self, period: Span) -> list[tuple[Span, str]]:
        gaps = []
        for start, end in self._coverage.silences("nsv_m3", *period, self._gap_s):
            for gap in self._left_after_recomputing(Span(start, end)):
                state = self._past.state_before((gap.start + gap.end) / 2)
                reasons = state.inventory.reasons if state and state.time > gap.start else ()
                gaps.append((gap, "; ".join(reasons) or "no readings were stored"))
        return gaps

    def _left_after_recomputing(self, gap: Span) -> list[Span]:
        for by in self._past.recomputations:
            shared = Span(max(gap.start, by.start), min(gap.end, by.end))
            if shared.end - shared.start <= self._gap_s:
                continue
            inside = self._further((shared.start + shared.end) / 2, by, False, "gov_m3")
            if inside and inside.time < shared.end:
                left = self._coverage.silences("gov_m3", *shared, self._gap_s)
                parts = (Span(gap.start, shared.start), Span(shared.end, gap.end))
                outside = [p for p in parts if p.end - p.start > 2 * self._gap_s]
                rest = [part for span in outside for part in self._left_after_recomputing(span)]
                return sorted([*map(Span._make, left), *rest])
        return [gap]

    def _dip_gaps(self) -> list[tuple[Span, str]]:
        past = self._past
        usable = (dip for dip in past.dips if dip.inventory.nsv_m3 is not None or self._mended(dip))
        times = [0.0, *map(_time, usable), past.now]
        spans = (Span(*pair) for pair in pairwise(times))
        reason = "no dip gives a net volume"
        return [(span, reason) for span in spans if span.end - span.start > _LONGEST_BETWEEN_DIPS_S]

    def _mended(self, dip: Dip) -> bool:
        return self._of_dip(dip, self._past.recomputation_at(dip.time)) is not None


def _time(dip: Dip) -> float:
    return dip.time


def _nearest(time: float, *candidates: _Known | None) -> _Known | None:
    return min(filter(None, candidates), key=lambda known: abs(known.time - time), default=None)
