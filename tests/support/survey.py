"""A simulated total station in a tank, and a site that surveys it."""

import asyncio
import math
from contextlib import asynccontextmanager
from types import SimpleNamespace

from acquisition.store.database import open_database
from acquisition.surveys.desk import Answer
from acquisition.surveys.record import TankCopy
from acquisition.surveys.results import calibration_of
from acquisition.surveys.settings import Settings
from acquisition.surveys.surveys import Surveys
from acquisition.tables import TableRegister
from simulators.ports import TcpPort
from simulators.total_station.geocom import GeoComInterface
from simulators.total_station.station import Station
from simulators.total_station.tank import Tank
from tests.support.databases import site_with_schema
from tests.support.service import write_site

RADIUS_M = 7.0
COURSE_M = 2.0


def tank_text(courses=2, more='dip_point = "0 mm"'):
    """No head and no change of temperature, so that the truth is plain geometry."""
    course = f'[[courses]]\nheight = "{COURSE_M} m"\nplate = "8 mm"\n'
    return f'id = "T1"\nshape = "vertical"\n{more}\n{course * courses}'


def true_capacity_m3(tank, courses=2):
    """The area of r = R + a cos 2θ is π(R² + a²/2); a cone holds a third of its cylinder."""
    area_m2 = math.pi * (tank.radius_m**2 + tank.ovality_m**2 / 2)
    return area_m2 * (courses * COURSE_M - tank.floor_slope * tank.radius_m / 3)


def station_in(tank=None, **how):
    return Station(tank or Tank(RADIUS_M), **{"noise_m": 0.0002} | how)


def mark_on_wall(bearing_deg, height_m):
    bearing = math.radians(bearing_deg)
    return RADIUS_M * math.sin(bearing), RADIUS_M * math.cos(bearing), height_m


MARKS = {"mark 1": mark_on_wall(20, 1.4), "mark 2": mark_on_wall(130, 1.4)}
DIP_PLATE = (0.0, -6.0, 0.0)


def station_keys(link, protocol="geocom", timeout="20 s"):
    return (
        f'[[total_stations]]\nname = "ts"\nlink = "{link}"\nprotocol = "{protocol}"\n'
        f'timeout = "{timeout}"\n'
    )


@asynccontextmanager
async def surveying(folder, station, interface=None, database="sqlite:///site.db", **keys):
    """Gives `surveys`, `port`, and `start(**settings)`, which returns the job."""
    async with TcpPort((interface or GeoComInterface(station)).serve) as port:
        path = write_site(folder, station_keys(port.url, **keys), database=database)
        site = site_with_schema(path)
        with open_database(site.database, site.name) as store:
            surveys = Surveys(site, store, TableRegister(store))

            async def start(text=None, instrument="ts", **settings):
                copy = TankCopy(text or tank_text())
                return await surveys.start(None, copy, instrument, Settings(**settings), "tester")

            try:
                yield SimpleNamespace(surveys=surveys, port=port, start=start)
            finally:
                await surveys.close()


def aim_as_asked(station, target, hz, zenith, marks=MARKS):
    """What an operator does. With no zenith angle, the floor beside the shell is meant."""
    if target in marks or target == "dip-plate":
        station.sight(marks.get(target, DIP_PLATE))
    elif zenith is None:
        station.turn(hz, math.pi / 2)
        level_m = station.measure().slope_m - 0.5
        station.turn(hz, math.atan2(level_m, -station.position[2]))
    else:
        station.turn(hz, zenith)


async def attend(job, station, until=lambda: False, marks=MARKS):
    """Answer prompts until the work stops, or `until` holds."""
    while True:
        await job.wait(60)
        prompt = job.desk.prompt
        if prompt is None or until():
            return
        if prompt.face == 2:
            station.turn(prompt.hz_rad, prompt.zenith_rad)
        else:
            aim_as_asked(station, prompt.target, prompt.hz_rad, prompt.zenith_rad, marks)
        await job.desk.answer(prompt.id, Answer())


async def calibrated(job):
    journal = job.journal
    return calibration_of(journal.survey, journal.log, await journal.tank_copy(), None)


def workers_as_threads(monkeypatch):
    """Where the worker is not the point: each new process spends a second on its imports."""
    for module in ("surveys", "job", "finishing"):
        monkeypatch.setattr(f"acquisition.surveys.{module}.run_apart", asyncio.to_thread)
