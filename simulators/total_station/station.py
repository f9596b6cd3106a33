"""The instrument itself: where it stands, where it points, and what goes wrong with it."""

import math
import random
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum

from simulators.total_station.tank import Tank, Vector


class Fault(StrEnum):
    NO_ECHO = "no-echo"  # angles only, beside a plausible distance
    DOUBTFUL = "doubtful"  # a distance with a warning, on this shot and the next
    OUT_OF_LEVEL = "out-of-level"
    BUSY = "busy"
    FLAT_BATTERY = "flat-battery"
    LATE = "late"
    EMPTY = "empty"  # success, and no values
    HEADLESS = "headless"  # the reply's first character is lost
    RESTART = "restart"
    CUT = "cut"
    BUMP = "bump"


@dataclass(frozen=True)
class Echo:
    hz: float
    zenith: float
    slope_m: float
    fault: Fault | None


@dataclass
class Station:
    """Angles are in radians. `faults` maps the number of a measurement, from 1, to its fault.

    With `recorded` points, in the instrument's frame, there is no tank: a shot gives the point
    nearest to the aim or, if the telescope was not turned, the next one.
    """

    tank: Tank = field(default_factory=Tank)
    position: Vector = (1.2, -0.8, 1.5)
    orientation: float = 0.0  # the bearing of Hz zero
    recorded: Sequence[Vector] = ()
    motorised: bool = True
    noise_m: float = 0.0005
    collimation: float = 0.0
    shot_s: float = 0.0
    late_s: float = 25.0
    cut_s: float = 90.0
    miss_rate: float = 0.0
    faults: dict[int, Fault] = field(default_factory=dict)
    seed: int = 0

    def __post_init__(self) -> None:
        self.hz, self.zenith = 0.0, math.pi / 2
        self.measurements = 0
        self._turned = False
        self._cut_until = -math.inf
        self._random = random.Random(self.seed)

    @property
    def connected(self) -> bool:
        return time.monotonic() >= self._cut_until

    def cut(self, seconds: float) -> None:
        """Pull the cable for so long; zero plugs it in again."""
        self._cut_until = time.monotonic() + seconds

    def turn(self, hz: float, zenith: float) -> None:
        self.hz, self.zenith = hz % math.tau, zenith % math.tau
        self._turned = True

    def sight(self, point: Vector) -> None:
        """Aim at a point of the tank, as an operator would."""
        east, north, up = (a - b for a, b in zip(point, self.position, strict=True))
        hz, zenith = _angles((east, north, up))
        self.turn(hz - self.orientation, zenith)

    def bump(self, shift: Vector = (0.012, -0.007, -0.002), turn: float = 0.0005) -> None:
        east, north, up = (a + b for a, b in zip(self.position, shift, strict=True))
        self.position = (east, north, up)
        self.orientation += turn

    def measure(self) -> Echo:
        self.measurements += 1
        fault = self.faults.get(self.measurements)
        if fault is Fault.BUMP:
            self.bump()
        elif fault is Fault.CUT:
            self.cut(self.cut_s)
        elif self.faults.get(self.measurements - 1) is Fault.DOUBTFUL:
            fault = fault or Fault.DOUBTFUL
        if fault is None and self._random.random() < self.miss_rate:
            fault = Fault.NO_ECHO
        slope_m = self._replay() if self.recorded else self.slope_m()
        self._turned = False
        return Echo(self.hz, self.zenith, slope_m, fault)

    def slope_m(self) -> float:
        """What its own screen shows."""
        # The error of collimation changes sides with the face, as the sine does.
        skew = self.collimation / (math.sin(self.zenith) or 1.0)
        direction = _direction(self.hz + self.orientation + skew, self.zenith)
        return self.tank.range(self.position, direction) + self._random.gauss(0, self.noise_m)

    def _replay(self) -> float:
        point = self.recorded[(self.measurements - 1) % len(self.recorded)]
        if self._turned:
            aim = _direction(self.hz, self.zenith)
            point = min(self.recorded, key=lambda p: math.dist(_direction(*_angles(p)), aim))
        self.hz, self.zenith = _angles(point)
        return math.hypot(*point)


def _direction(bearing: float, zenith: float) -> Vector:
    level = math.sin(zenith)
    return level * math.sin(bearing), level * math.cos(bearing), math.cos(zenith)


def _angles(point: Vector) -> tuple[float, float]:
    return math.atan2(point[0], point[1]) % math.tau, math.acos(point[2] / math.hypot(*point))
