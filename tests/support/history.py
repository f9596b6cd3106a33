"""Made-up tank states, and reading them back."""

from acquisition.store import history, rollups
from engine.inventory.state import Inventory, Observation, TankState
from engine.quality import Quality, Reading

MIDNIGHT = 1_767_225_600.0  # 2026-01-01, UTC


def state(time, level_m, tank_id="T1", temperature_c=20.0):
    """100 m3 a metre. A level of None is a failed poll."""
    if level_m is None:
        observation = Observation(time, Reading.bad(time, "no reply"))
        return TankState(tank_id, time, observation, Inventory(Quality.BAD, ("no reply",)), None)
    level = Reading(level_m, time)
    inventory = Inventory(
        Quality.GOOD, level_m=level_m, temperature_c=temperature_c, nsv_m3=100 * level_m
    )
    observation = Observation(time, level, sources=(("radar.level", level),))
    return TankState(tank_id, time, observation, inventory, None)


async def store(database, states):
    await database.write(lambda connection: history.append(connection, database.site_id, states))
    while await database.write(lambda connection: rollups.roll_up(connection, database.site_id)):
        pass


async def stored(database, tank_id="T1"):
    start = history.Position(0, 0)
    states, _ = await database.read(
        lambda connection: history.page(connection, database.site_id, tank_id, start, 1e10, 10**6)
    )
    return states
