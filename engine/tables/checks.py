"""Finding the slips in a table that someone typed. Any units will do."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator

from engine.tables.odd_steps import odd_steps
from engine.tables.slips import Column, Kind, Slip, miss_of, through


def find_slips(levels: Column, volumes: Column) -> list[Slip]:
    """Levels should rise and volumes never fall. Each row that does not fit is named once."""
    slips = [_level_slip(levels, volumes, *fault) for fault in _out_of_order(levels, strictly=True)]
    rows = sorted(set(range(len(levels))) - {slip.row for slip in slips})
    x, y = [levels[row] for row in rows], [volumes[row] for row in rows]
    falling = list(_out_of_order(y, strictly=False))
    for index, around in falling:
        likely = through(x, y, around, x[index]) if len(around) > 1 else None
        slips.append(Slip(rows[index], "volume order", likely))
    if falling:
        sound = sorted(set(range(len(rows))) - {index for index, _ in falling})
        rows, x, y = [rows[i] for i in sound], [x[i] for i in sound], [y[i] for i in sound]
    slips += [slip._replace(row=rows[slip.row]) for slip in odd_steps(x, y)]
    return sorted(slips)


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
                    miss_of(range(len(values)), values, others, i) for i in (row, kept[rival])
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
    likely = through(range(len(levels)), levels, around, row)
    if volumes[first] < volumes[second]:
        # Even steps are the likelier, unless the row's volume says otherwise.
        by_volume = through(volumes, levels, around, volumes[row])
        if abs(by_volume - likely) > (levels[second] - levels[first]) / (second - first) / 2:
            likely = by_volume
    # A row that is right in itself has only been put in the wrong place.
    return Slip(row, kind, None if math.isclose(likely, levels[row]) else likely)
