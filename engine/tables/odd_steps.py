"""Typos that keep a table's order.

A tank's own features bend its table for good; after a typo the table returns to its line.
"""

from functools import cached_property
from itertools import pairwise
from statistics import median

from engine.tables.slips import Column, Slip, miss_of, resolution, through

_FEWEST_ROWS = 6  # to tell what a usual step is
_STANDS_OUT = 8.0  # times the roughness of the rows around
_ROUNDING_STEPS = 3.0
_WHOLE_STEPS = 5.0  # makers' charts in whole gallons stray further
_SMALLEST_SHARE = 0.002  # of a step
_NEIGHBOURS = 8
_LONGEST_RUN = 5


def odd_steps(levels: Column, volumes: Column) -> list[Slip]:
    """Levels rise, and volumes never fall."""
    return _Curve(levels, volumes).slips() if len(levels) >= _FEWEST_ROWS else []


class _Curve:
    def __init__(self, levels: Column, volumes: Column) -> None:
        self.x, self.y = levels, volumes
        self.steps = [above - below for below, above in pairwise(levels)]
        rises = (above - below for below, above in pairwise(volumes))
        self.slopes = [rise / step for rise, step in zip(rises, self.steps, strict=True)]
        # The change of slope at each row.
        self.bends = [0.0, *(after - before for before, after in pairwise(self.slopes)), 0.0]
        self.level_rounding, self.volume_rounding = resolution(levels), resolution(volumes)
        self.rounding_steps = _WHOLE_STEPS if self.volume_rounding == 1 else _ROUNDING_STEPS

    def slips(self) -> list[Slip]:
        last = len(self.x) - 1
        bent = [
            row
            for row in range(1, last)
            if abs(self.bends[row]) > _SMALLEST_SHARE * self.slopes[row]
            and abs(self.bends[row]) * self.steps[row] > self.rounding_steps * self.volume_rounding
        ]
        found = {row: slip for row in bent if self._zigzags(row) and (slip := self._spike(row))}
        for row in bent:
            if len(run := self._run_after(row)) > 1:
                found |= {slip.row: slip for slip in run}
        for row in bent:
            if all(row + apart not in found for apart in range(-4, 5)) and (
                slip := self._dent(row)
            ):
                found[row] = slip
        for end, inward in ((0, 1), (last, -1)):
            if all(abs(row - end) > 3 for row in found) and (slip := self._end(end, inward)):
                found[end] = slip
        return list(found.values())

    def _zigzags(self, row: int) -> bool:
        """A wrong entry bends the table one way at its row, and the other at both neighbours."""
        neighbours = (other for other in (row - 1, row + 1) if 0 < other < len(self.steps))
        return all(self.bends[other] / self.bends[row] < -0.1 for other in neighbours)

    def _run_after(self, before: int) -> list[Slip]:
        """Several wrong rows close together, with three sound rows on either side."""
        x, y, bends = self.x, self.y, self.bends
        if before < 2 or abs(bends[before]) < 4 * abs(bends[before - 1]):
            return []
        for after in range(before + 3, min(before + _LONGEST_RUN + 2, len(x) - 2)):
            steps = self.steps[before - 2 : after + 2]
            if abs(bends[after]) < 4 * abs(bends[after + 1]) or max(steps) > 2 * min(steps):
                continue
            frame = (before - 2, before - 1, after + 1, after + 2)
            roughness = max(
                abs(miss_of(x, y, rows, row))
                for rows in (frame[:3], frame[1:])
                for row in (before, after)
            )
            least = max(_STANDS_OUT * roughness, self._noise(before - 2, steps[0]))
            misses = {row: miss_of(x, y, frame, row) for row in range(before + 1, after)}
            if min(abs(misses[before + 1]), abs(misses[after - 1])) > least:
                wrong = (row for row, miss in misses.items() if abs(miss) > least)
                return [Slip(row, "odd volume", y[row] - misses[row]) for row in wrong]
        return []

    def _spike(self, row: int) -> Slip | None:
        """Judge a row by three rows on one side of it and one on the other."""
        x, y = self.x, self.y
        step = (x[row + 1] - x[row - 1]) / 2
        for side in (-1, 1):
            near, middle, far, across = (row + side * count for count in (1, 2, 3, -1))
            if not 0 <= far < len(x) or not 0.5 < abs(x[far] - x[near]) / (2 * step) < 2:
                continue
            miss = miss_of(x, y, (middle, near, across), row)
            roughness = abs(miss_of(x, y, (far, middle, across), near))
            if abs(miss) > max(_STANDS_OUT * roughness, self._noise(row, step)):
                centre = x[row - 1] + step
                if abs(y[row] - through(x, y, (middle, near, across), centre)) < abs(miss) / 10:
                    return Slip(row, "odd level", centre)
                return Slip(row, "odd volume", y[row] - miss)
        return None

    def _dent(self, row: int) -> Slip | None:
        """A typo that a coarse table's curve hides adds 1, -4, 6, -4, 1 to its 4th differences."""
        if not (own := self._fourth.get(row)):
            return None
        typo, step = own / 6, self.steps[row]
        if abs(typo) <= max(
            self.rounding_steps * self.volume_rounding, _SMALLEST_SHARE * self.slopes[row] * step
        ):
            return None
        marks = ((-2, 1), (-1, -4), (1, -4), (2, 1))
        left = [
            abs(self._fourth[row + at] - n * typo) for at, n in marks if row + at in self._fourth
        ]
        if len(left) < 3 or max(left) > abs(typo) / 2:
            return None
        around = (at for at in range(row - _NEIGHBOURS, row + _NEIGHBOURS + 1) if abs(at - row) > 2)
        scatter = [abs(self._fourth[at]) for at in around if at in self._fourth]
        if len(scatter) < 3 or abs(typo) < 4 * median(scatter):
            return None
        return Slip(row, "odd volume", self.y[row] - typo)

    @cached_property
    def _fourth(self) -> dict[int, float]:
        """The fourth difference at each row that stands among even steps."""
        bends, steps = self.bends, self.steps
        return {
            row: (bends[row - 1] - 2 * bends[row] + bends[row + 1]) * steps[row]
            for row in range(2, len(self.x) - 2)
            if max(steps[row - 2 : row + 2]) - min(steps[row - 2 : row + 2]) < 1e-6 * steps[row]
        }

    def _end(self, row: int, inward: int) -> Slip | None:
        """An end row has neighbours on one side only, and tanks narrow there: ask for more."""
        own, near, middle, far = (row + inward * count - (inward < 0) for count in range(4))
        step, slopes = self.steps[own], self.slopes
        # Charts start from nothing whatever the bottom holds, and repeat the volume once full.
        if self.y[row] == (0 if row == 0 else self.y[row - 1]):
            return None
        if not all(0.4 < self.steps[other] / step < 2.5 for other in (near, middle)):
            return None
        trend = slopes[near] - slopes[middle]
        expected = max(slopes[near] + trend, 0.0)
        straight = abs(trend) + abs(slopes[middle] - slopes[far]) < 0.02 * slopes[near]
        lowest, highest = (0.0, 1.5) if row == 0 else (0.92, 1.08) if straight else (0.0, 1.2)
        lowest, highest = lowest * expected, highest * max(expected, slopes[near], slopes[middle])
        excess = max(slopes[own] - highest, lowest - slopes[own]) * step
        if excess <= self.rounding_steps * self.volume_rounding:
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
        pairs = enumerate(pairwise(bends), start)
        changes = sorted(abs(b - a) for at, (a, b) in pairs if not row - 2 <= at <= row + 1)
        scatter = changes[len(changes) // 2] * step / 3 if changes else 0.0
        return max(
            self.rounding_steps * rounding, _SMALLEST_SHARE * slope * step, _STANDS_OUT * scatter
        )
