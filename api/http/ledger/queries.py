"""The query parameters that lists share."""

from math import inf
from typing import Annotated

from fastapi import Depends, Query

from api.http.context import Instant, Period
from engine.errors import InputError

Limit = Annotated[int, Query(ge=1, le=5000, description="Only the newest so many.")]


async def _any_period(
    start: Annotated[
        Instant | None, Query(alias="from", description="By default, no limit.")
    ] = None,
    end: Annotated[Instant | None, Query(alias="to", description="By default, no limit.")] = None,
) -> Period:
    period = Period(start or 0.0, inf if end is None else end)
    if period.start > period.end:
        raise InputError("`from` is after `to`", "from")
    return period


AnyPeriod = Annotated[Period, Depends(_any_period)]
