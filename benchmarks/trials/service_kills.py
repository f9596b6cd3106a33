"""kill -9 under load, a hundred times: is the database sound, and how much is lost?"""

import random
import sqlite3
import time
from contextlib import closing

from benchmarks.rig import row, simulated_gauges, site_of
from tests.support.service import running
from tests.support.waiting import wait_until

KILLS = 100


def main() -> None:
    chance, lost_s, sound = random.Random(0), [], 0
    with simulated_gauges(50, per_port=5) as gauges, site_of(gauges, "50 ms") as site:
        for _ in range(KILLS):
            with running(site) as served:
                # Every tank has been read for over a second, so no row of the last run can count.
                wait_until(lambda served=served: served.get("/health")["tanks"]["bad"] == 0)
                time.sleep(chance.uniform(1.1, 1.8))
                served.process.kill()
                killed_at = time.time()
            # Read-only, so that the next start is the one to recover the WAL.
            uri = f"file:{site.with_name('site.db')}?mode=ro"
            with closing(sqlite3.connect(uri, uri=True)) as database:
                sound += database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
                newest = database.execute("SELECT max(time) FROM history GROUP BY tank_id")
                lost_s.append(killed_at - min(newest)[0])
    measured = f"{sound} of {KILLS} databases sound; at most {max(lost_s):.2f} s lost"
    row(
        "kills at 1,000 readings a second",
        measured,
        "all, 1 s",
        sound == KILLS and max(lost_s) <= 1,
    )


if __name__ == "__main__":
    main()
