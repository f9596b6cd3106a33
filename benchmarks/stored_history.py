"""Filling a site's database with a long history, quickly."""

import asyncio
from pathlib import Path

from sqlalchemy import Connection

from acquisition.config.site import load_site
from acquisition.service import open_service
from acquisition.store.schema.history import history
from tests.support.service import observed


def fill(site_file: Path, tank_id: str, readings: int, end: float, apart_s: float) -> None:
    """One reading goes through the service. SQL copies it back in time, with a moving level."""
    copied = {column.name: column.name for column in history.c if column.name != "id"}
    copied["time"] = f"time - {apart_s} * ({readings} - n)"
    copied["level_m"] = "1 + n % 8000 / 1000.0"

    def copy(connection: Connection) -> None:
        connection.exec_driver_sql(
            f"WITH RECURSIVE counter(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM counter "
            f"WHERE n < {readings - 1}) INSERT INTO history ({', '.join(copied)}) "
            f"SELECT {', '.join(copied.values())} FROM (SELECT * FROM history LIMIT 1), counter"
        )

    async def store() -> None:
        async with open_service(load_site(site_file)) as service:
            service.observe(tank_id, observed(end, 5.0, 25.0))
            await service.recorder.flush()
            await service.database.write(copy)
            await service.recorder.roll_up()

    asyncio.run(store())
