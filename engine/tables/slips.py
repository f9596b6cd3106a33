"""A slip in a typed table, and the arithmetic by which a row is judged from its neighbours."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

Column = Sequence[float]
Kind = Literal["repeated level", "level order", "volume order", "odd level", "odd volume"]


class Slip(NamedTuple):
    row: int
    kind: Kind
    likely: float | None

    @property
    def breaks_order(self) -> bool:
        return not self.kind.startswith("odd")


def resolution(values: Column) -> float:
    """The last decimal place that the values use, judged on a sample."""
    sample = values[:: len(values) // 50 + 1]
    for places in range(-1, 9):
        if all(math.isclose(round(value, places), value, rel_tol=1e-12) for value in sample):
            return 10.0**-places
    return 1e-9


def through(x: Column, y: Column, rows: Sequence[int], at: float) -> float:
    """Lagrange's polynomial through some rows."""
    return sum(
        y[row] * math.prod((at - x[other]) / (x[row] - x[other]) for other in rows if other != row)
        for row in rows
    )


def miss_of(x: Column, y: Column, rows: Sequence[int], row: int) -> float:
    return y[row] - through(x, y, rows, x[row])
