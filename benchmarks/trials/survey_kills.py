"""A survey killed at 20 random moments, with one bumped tripod: is anything lost or wrong?"""

import json
import math
import random
import re
import subprocess
import sys
import threading
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.rig import row
from simulators.ports import PtyPort
from simulators.total_station.geocom import GeoComInterface
from simulators.total_station.station import Station
from simulators.total_station.tank import Column, Ladder, Tank
from tests.support.programs import INNAGE, innage
from tests.support.service import in_background
from tests.support.survey import tank_text, true_capacity_m3

KILLS = 20
TANK = Tank(
    10.0,
    height_m=20.0,
    ovality_m=0.01,
    tilt=0.004,
    floor_slope=1 / 120,
    ladders=(Ladder(90),),
    columns=(Column(-3.0, 1.0),),
)
_ACKNOWLEDGED = re.compile(r"shot (\d+) (.+?) (\d+\.\d{4}) m ")


@dataclass(frozen=True)
class Outcome:
    kills: int
    acknowledged: int
    lost: int
    voided: int
    voided_used: int
    worst_off_wall_m: float  # of the points used, from the true wall; the bump is 14 mm
    capacity_error: float


def trial(folder: Path, kills: int, courses: int, seed: int) -> Outcome:
    chance = random.Random(seed)
    station = Station(TANK, shot_s=0.02, miss_rate=0.02, seed=seed)
    stood = station.position
    tank_file = folder / "tank.toml"
    tank_file.write_text(tank_text(courses))
    bump_at, acknowledged, killed = f"C{chance.randint(2, courses)}.1-", {}, 0

    with in_background(PtyPort(GeoComInterface(station).serve)) as (port,):
        link = port.url
        arguments = ["start", tank_file, "--link", link, "--shoot-voided-again"]
        while True:
            station.shot_s = 0.02 if killed < kills else 0.0
            with _survey(arguments) as process:
                killer = threading.Timer(chance.expovariate(4.0), process.kill)
                for line in process.stderr:
                    if killed < kills and killer.ident is None:
                        killer.start()
                    if shot := _ACKNOWLEDGED.match(line):
                        acknowledged[int(shot[1])] = shot[2], shot[3]
                        if shot[2].startswith(bump_at) and station.position == stood:
                            station.bump()
                killer.cancel()
            if process.returncode != -9:
                break
            arguments, killed = ["resume", tank_file, "--link", link], killed + 1

    shots = _json("status", tank_file, "--shots")["shots"]
    stored = {s["number"]: (s["target"], f"{s['slope_m'] or 0:.4f}") for s in shots}
    voided = {shot["number"] for shot in shots if shot["status"] == "voided"}
    finished = _json("finish", tank_file, "-o", folder / "table.csv")
    used = [point for point in _json("status", tank_file)["fit"]["points"] if point["used"]]
    return Outcome(
        killed,
        len(acknowledged),
        lost=sum(stored.get(number) != shot for number, shot in acknowledged.items()),
        voided=sum(shots[number - 1]["purpose"] == "wall" for number in voided),
        voided_used=sum(point["number"] in voided for point in used),
        worst_off_wall_m=max(_off_wall_m(p, stood) for p in used if p["purpose"] == "wall"),
        capacity_error=finished["capacity_m3"] / true_capacity_m3(TANK, courses) - 1,
    )


def _survey(arguments: list) -> subprocess.Popen:
    command, nothing = [*INNAGE, "survey", *arguments, "--every-shot"], subprocess.DEVNULL
    return subprocess.Popen(
        command, stdin=nothing, stdout=nothing, stderr=subprocess.PIPE, text=True
    )


def _json(*arguments: object) -> dict:
    result = innage("survey", *arguments, "--json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def _off_wall_m(point: dict, stood: tuple) -> float:
    east, north, up = (
        point[key] + at for key, at in zip(("x_m", "y_m", "z_m"), stood, strict=True)
    )
    east -= TANK.tilt * up
    wall_m = TANK.radius_m + TANK.ovality_m * math.cos(2 * math.atan2(east, north))
    return abs(math.hypot(east, north) - wall_m)


def main() -> None:
    with TemporaryDirectory() as folder:
        got = trial(Path(folder), KILLS, courses=10, seed=int(sys.argv[1]) if sys.argv[1:] else 0)
    row("kill -9", str(got.kills), str(KILLS), got.kills == KILLS)
    row("acknowledged shots lost", f"{got.lost} of {got.acknowledged}", "0", got.lost == 0)
    measured = f"{got.voided_used} of {got.voided} on the wall"
    row("voided shots used", measured, "0", got.voided > 0 == got.voided_used)
    measured = f"{1000 * got.worst_off_wall_m:.1f} mm"
    row("worst point used, off the true wall", measured, "4 mm", got.worst_off_wall_m < 0.004)
    row("capacity", f"{got.capacity_error:+.4%}", "0.02 %", abs(got.capacity_error) <= 2e-4)


if __name__ == "__main__":
    main()
