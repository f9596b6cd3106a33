from functools import partial
from itertools import product

import pytest

from acquisition.store import history, retention, rollups
from acquisition.store.database import open_database
from acquisition.trends import trend_points
from engine.quality import Quality
from tests.support.history import MIDNIGHT, state, store, stored

HOUR, DAY = 3600, 86400


async def trend(database, start, end, points):
    buckets = await database.read(
        lambda connection: rollups.trend(connection, database.site_id, "T1", start, end, points)
    )
    return list(trend_points("T1", buckets, gap_s=700))


async def test_states_come_back_exactly_as_they_went_in(database):
    states = [state(MIDNIGHT + n / 7, None if n % 9 == 0 else n / 3) for n in range(171)]
    await store(database, states)
    assert await stored(database) == states


async def test_a_clock_that_steps_back_overwrites_nothing(database):
    await store(database, [state(MIDNIGHT + n, 1.0) for n in range(3)])
    await store(database, [state(MIDNIGHT + n, 2.0) for n in range(3)])
    assert [s.inventory.level_m for s in await stored(database)] == [1, 2, 1, 2, 1, 2]
    (minute,) = await trend(database, MIDNIGHT, MIDNIGHT + 60, 1)
    assert (minute.readings, minute.state.inventory.level_m) == (6, 1.5)
    assert (minute.level_min_m, minute.level_max_m) == (1, 2)


async def test_pages_miss_nothing_where_times_repeat(database):
    await store(database, [state(MIDNIGHT + n // 4, float(n)) for n in range(10)])
    levels, after = [], history.Position(0, 0)
    while after:
        page = partial(
            history.page, site_id=database.site_id, tank_id="T1", after=after, end=1e10, limit=3
        )
        states, after = await database.read(page)
        levels += [s.inventory.level_m for s in states]
    assert levels == list(range(10))


async def test_the_nearest_state_can_skip_bad_ones(database):
    await store(database, [state(MIDNIGHT + n, level) for n, level in enumerate([1.0, None, 3.0])])

    async def level(find, **options):
        found = await database.read(
            lambda c: find(c, database.site_id, "T1", MIDNIGHT + 1, **options)
        )
        return found.inventory.level_m

    assert await level(history.at_or_before) is None
    assert await level(history.at_or_before, usable=True) == 1
    assert await level(history.at_or_after, usable=True) == 3


@pytest.mark.parametrize("width_s", [20, 120, 2 * HOUR], ids=["readings", "minutes", "hours"])
async def test_a_trend_holds_the_means_of_a_ramp(database, width_s):
    step_s = width_s / 10
    await store(database, [state(MIDNIGHT + n * step_s, float(n)) for n in range(40)])
    points = await trend(database, MIDNIGHT, MIDNIGHT + 4 * width_s, 4)
    assert [p.state.inventory.level_m for p in points] == [4.5, 14.5, 24.5, 34.5]
    assert [p.state.inventory.nsv_m3 for p in points] == [450, 1450, 2450, 3450]
    assert [(p.level_min_m, p.level_max_m) for p in points][1] == (10, 19)


async def test_a_trend_holds_just_the_readings_of_its_period(database):
    times = [MIDNIGHT + 17 * n for n in range(900)]
    await store(database, [state(time, time - MIDNIGHT) for time in times])
    periods = [(1830.5, 9010), (3610, 3700), (3590, 7300), (35, 50), (0, 1800), (7, 4 * HOUR)]
    for (start, end), most in product(periods, (1, 2, 7, 100)):
        levels = [time - MIDNIGHT for time in times if start <= time - MIDNIGHT < end]
        points = await trend(database, MIDNIGHT + start, MIDNIGHT + end, most)
        assert len(points) <= most
        assert sum(p.readings for p in points) == len(levels)
        total = sum(p.readings * p.state.inventory.level_m for p in points)
        assert total == pytest.approx(sum(levels))


async def test_a_trend_keeps_outages_and_gaps(database):
    levels = {0: 1.0, 600: None, HOUR: None, 5 * HOUR: 2.0}
    await store(database, [state(MIDNIGHT + after, level) for after, level in levels.items()])
    points = [p.state.inventory for p in await trend(database, MIDNIGHT, MIDNIGHT + 6 * HOUR, 6)]
    assert [(p.quality, p.level_m, p.reasons) for p in points] == [
        (Quality.UNCERTAIN, 1.0, ("1 of 2 readings are bad",)),
        (Quality.BAD, None, ("1 of 1 readings are bad",)),
        (Quality.BAD, None, ("no readings were stored",)),
        (Quality.GOOD, 2.0, ()),
    ]


async def prune(database, now, keep_s):
    for remove in (retention.remove_readings, retention.remove_minutes):
        await database.write(
            partial(remove, site_id=database.site_id, tank_id="T1", now=now, keep_s=keep_s)
        )


async def test_retention_removes_old_readings_and_keeps_their_hours(database):
    await store(database, [state(MIDNIGHT + n * HOUR, float(n)) for n in range(72)])
    await prune(database, MIDNIGHT + 71.5 * HOUR, DAY)
    assert [s.inventory.level_m for s in await stored(database)] == list(range(46, 72))
    points = await trend(database, MIDNIGHT, MIDNIGHT + 3 * DAY, 10_000)
    assert [p.state.inventory.level_m for p in points if p.readings] == list(range(72))


async def test_a_clock_that_leaps_ahead_does_not_empty_the_store(database):
    await store(database, [state(MIDNIGHT + n * HOUR, float(n)) for n in range(20)])
    await store(database, [state(MIDNIGHT + 9000 * DAY, 20.0)])
    await prune(database, MIDNIGHT + 9000 * DAY, DAY)
    assert len(await stored(database)) == 21


async def test_sites_that_share_a_database_see_only_their_own(postgresql):
    url = postgresql.new_database()
    with open_database(url, "north") as north, open_database(url, "south") as south:
        await store(north, [state(MIDNIGHT, 1.0)])
        await store(south, [state(MIDNIGHT, 2.0)])
        await store(north, [state(MIDNIGHT + 1, 3.0)])
        assert [s.inventory.level_m for s in await stored(south)] == [2]
        (point,) = await trend(north, MIDNIGHT, MIDNIGHT + HOUR, 1)
        assert (point.readings, point.state.inventory.level_m) == (2, 2)
