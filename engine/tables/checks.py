"""Finding the slips in a table that someone typed. Any units will do."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median
from typing import Literal, NamedTuple

Column = Sequence[float]
Kind = Literal["repeated level", "level order", "volume order", "odd level", "odd volume"]

_FEWEST_ROWS = 6  # to tell what a usual step is
_STANDS_OUT = 8.0  # times the roughness of the rows around
_ROUNDING_STEPS = 3.0
_SMALLEST_SHARE = 0.002  # of a step
_NEIGHBOURS = 8


class Slip(NamedTuple):
    row: int
    kind: Kind
    likely: float | None

    @property
    def breaks_order(self) -> bool:
        return not self.kind.startswith("odd")


def find_slips(levels: Column, volumes: Column) -> list[Slip]:
    """Levels should rise and volumes never fall. Each row that does not fit is named once."""
    slips = [_level_slip(levels, volumes, *fault) for fault in _out_of_order(levels, strictly=True)]
    rows = sorted(set(range(len(levels))) - {slip.row for slip in slips})
    x, y = [levels[row] for row in rows], [volumes[row] for row in rows]
    falling = list(_out_of_order(y, strictly=False))
    for index, around in falling:
        likely = _through(x, y, around, x[index]) if len(around) > 1 else None
        slips.append(Slip(rows[index], "volume order", likely))
    if falling:
        sound = sorted(set(range(len(rows))) - {index for index, _ in falling})
        rows, x, y = [rows[i] for i in sound], [x[i] for i in sound], [y[i] for i in sound]
    if len(rows) >= _FEWEST_ROWS:
        slips += [slip._replace(row=rows[slip.row]) for slip in _OddSteps(x, y).find()]
    return sorted(slips)


def resolution(values: Column) -> float:
    """The last decimal place that the values use, judged on a sample."""
    sample = values[:: len(values) // 50 + 1]
    for places in range(-2, 9):
        if all(math.isclose(round(value, places), value, rel_tol=1e-12) for value in sample):
            return 10.0**-places
    return 1e-9


def _out_of_order(values: Column, strictly: bool) -> Iterator[tuple[int, list[int]]]:
    """The fewest rows whose removal restores order, each with its two nearest sound rows."""

    def ordered(low: float, high: float) -> bool:
        return low < high if strictly else low <= high

    if all(map(ordered, values, values[1:])):
        return
    kept = _longest_rising(values, strictly)
    for row in sorted(set(range(len(values))) - set(kept)):
        # Of two neighbours that clash, either could go: keep the one that fits better.
        place = bisect_left(kept, row)
        for rival in (place - 1, place):
            if len(kept) > 2 and 0 <= rival < len(kept) and abs(kept[rival] - row) == 1:
                others = _nearest(kept, rival, rival + 1)
                trial = [values[index] for index in sorted([*others, row])]
                own, rivals = (
                    _miss(range(len(values)), values, others, i) for i in (row, kept[rival])
                )
                if all(map(ordered, trial, trial[1:])) and abs(own) < abs(rivals):
                    kept[rival] = row
                    break
    for row in sorted(set(range(len(values))) - set(kept)):
        place = bisect_left(kept, row)
        yield row, _nearest(kept, place, place)


def _nearest(rows: list[int], start: int, end: int) -> list[int]:
    """One row on each side of `rows[start:end]`, or at an end of the table two on one side."""
    if start == 0:
        return rows[end : end + 2]
    return rows[max(start - 2, 0) : start] if end == len(rows) else [rows[start - 1], rows[end]]


def _longest_rising(values: Column, strictly: bool) -> list[int]:
    find_place = bisect_left if strictly else bisect_right
    tails: list[float] = []
    last_rows, before = [-1], []
    for row, value in enumerate(values):
        length = find_place(tails, value)
        tails[length : length + 1] = [value]
        last_rows[length + 1 : length + 2] = [row]
        before.append(last_rows[length])
    chain = [last_rows[-1]]
    while before[chain[-1]] >= 0:
        chain.append(before[chain[-1]])
    return chain[::-1]


def _level_slip(levels: Column, volumes: Column, row: int, around: list[int]) -> Slip:
    twins = [other for other in around if levels[other] == levels[row]]
    kind: Kind = "repeated level" if twins else "level order"
    if len(around) < 2 or any(volumes[twin] == volumes[row] for twin in twins):
        return Slip(row, kind, None)
    first, second = around
    likely = _through(range(len(levels)), levels, around, row)
    if volumes[first] < volumes[second]:
        # Even steps are the likelier, unless the row's volume says otherwise.
        by_volume = _through(volumes, levels, around, volumes[row])
        if abs(by_volume - likely) > (levels[second] - levels[first]) / (second - first) / 2:
            likely = by_volume
    return Slip(row, kind, likely)


def _through(x: Column, y: Column, rows: Sequence[int], at: float) -> float:
    """Lagrange's polynomial through some rows."""
    return sum(
        y[row] * math.prod((at - x[other]) / (x[row] - x[other]) for other in rows if other != row)
        for row in rows
    )


def _miss(x: Column, y: Column, rows: Sequence[int], row: int) -> float:
    return y[row] - _through(x, y, rows, x[row])


class _OddSteps:
    """A tank's own features bend its table for good; after a typo the table returns to its line."""

    def __init__(self, levels: Column, volumes: Column) -> None:
        self.x, self.y = levels, volumes
        self.steps = [above - below for below, above in pairwise(levels)]
        rises = (above - below for below, above in pairwise(volumes))
        self.slopes = [rise / step for rise, step in zip(rises, self.steps, strict=True)]
        # The change of slope at each row.
        self.bends = [0.0, *(after - before for before, after in pairwise(self.slopes)), 0.0]
        self.level_rounding, self.volume_rounding = resolution(levels), resolution(volumes)

    def find(self) -> list[Slip]:
        bends, last = self.bends, len(self.x) - 1
        # A wrong entry bends the table one way at its row, and the other way at both neighbours.
        zigzags = (
            row
            for row in range(1, last)
            if abs(bends[row]) > _SMALLEST_SHARE * self.slopes[row]
            and abs(bends[row]) * self.steps[row] > _ROUNDING_STEPS * self.volume_rounding
            and (row == 1 or bends[row - 1] / bends[row] < -0.1)
            and (row == last - 1 or bends[row + 1] / bends[row] < -0.1)
        )
        slips = [slip for row in zigzags if (slip := self._spike(row))]
        for end, inward in ((0, 1), (last, -1)):
            if all(abs(slip.row - end) > 3 for slip in slips) and (slip := self._end(end, inward)):
                slips.append(slip)
        return slips

    def _spike(self, row: int) -> Slip | None:
        """Judge a row by three rows on one side of it and one on the other."""
        x, y = self.x, self.y
        step = (x[row + 1] - x[row - 1]) / 2
        for side in (-1, 1):
            near, middle, far, across = (row + side * count for count in (1, 2, 3, -1))
            if not 0 <= far < len(x) or not 0.5 < abs(x[far] - x[near]) / (2 * step) < 2:
                continue
            miss = _miss(x, y, (middle, near, across), row)
            roughness = abs(_miss(x, y, (far, middle, across), near))
            if abs(miss) > max(_STANDS_OUT * roughness, self._noise(row, step)):
                centre = x[row - 1] + step
                if abs(y[row] - _through(x, y, (middle, near, across), centre)) < abs(miss) / 10:
                    return Slip(row, "odd level", centre)
                return Slip(row, "odd volume", y[row] - miss)
        return None

    def _end(self, row: int, inward: int) -> Slip | None:
        """An end row has neighbours on one side only, and tanks narrow there: ask for more."""
        own, near, middle, far = (row + inward * count - (inward < 0) for count in range(4))
        step, slopes = self.steps[own], self.slopes
        if not all(0.4 < self.steps[other] / step < 2.5 for other in (near, middle)):
            return None
        trend = slopes[near] - slopes[middle]
        expected = max(slopes[near] + trend, 0.0)
        highest = max(expected, slopes[near], slopes[middle]) * (1.5 if row == 0 else 1.2)
        straight = abs(trend) + abs(slopes[middle] - slopes[far]) < 0.02 * slopes[near]
        lowest = 0.8 * expected if straight and row > 0 else 0.0
        excess = max(slopes[own] - highest, lowest - slopes[own]) * step
        if excess <= _ROUNDING_STEPS * self.volume_rounding:
            return None
        if abs(slopes[own] - expected) * step < self._noise(row, step):
            return None
        return Slip(row, "odd volume", self.y[row + inward] - inward * expected * step)

    def _noise(self, row: int, step: float) -> float:
        """The largest miss that rounding, or the scatter of the rows around, could explain."""
        start = max(row - _NEIGHBOURS, 1)
        bends = self.bends[start : min(row + _NEIGHBOURS, len(self.x) - 2) + 1]
        steps = self.steps[max(row - 2, 0) : row + 2]
        slope = median(self.slopes[start - 1 : row + _NEIGHBOURS])
        rounding = self.volume_rounding
        if max(steps) - min(steps) > 1e-6 * step:
            rounding += slope * min(self.level_rounding, step / 20)
        changes = sorted(abs(after - before) for before, after in pairwise(bends))
        scatter = changes[len(changes) // 3] * step / 2
        return max(
            _ROUNDING_STEPS * rounding, _SMALLEST_SHARE * slope * step, _STANDS_OUT * scatter
        )
