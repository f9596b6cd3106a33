"""GeoCOM's return codes: what each means, and what a client does about it."""

from enum import Enum, auto
from typing import NamedTuple


class Action(Enum):
    KEEP = auto()  # done, with a doubt; that of a measurement stays with its shot
    MISS = auto()  # no point, though the instrument is well
    RETRY = auto()  # a few times, then stop
    ABSENT = auto()  # the model lacks this call or mode
    STOP = auto()


class Code(NamedTuple):
    action: Action
    meaning: str


GARBLED = (3078, 3080, 3093, 3101)
_LEVEL = "level the instrument"
_ROWS: list[tuple[tuple[int, ...], Action, str]] = [
    ((1284,), Action.KEEP, "the instrument could not verify its accuracy"),
    ((1285, 1289), Action.MISS, "angles only, no distance"),
    ((1292, 770), Action.MISS, "no echo from the target"),
    ((775,), Action.MISS, "the distance meter timed out"),
    ((818,), Action.MISS, "the target is out of range"),
    ((819,), Action.MISS, "the echo is too noisy"),
    ((823,), Action.MISS, "the beam hit several targets"),
    ((1283, 1288), Action.RETRY, f"the tilt correction is missing; {_LEVEL}"),
    ((1290,), Action.RETRY, f"no angle could be measured; {_LEVEL}"),
    ((1293, 13), Action.RETRY, "the instrument is busy"),
    ((6, 3077), Action.RETRY, "the instrument timed out"),
    ((8704,), Action.RETRY, "the motors did not reach the position"),
    ((8708,), Action.KEEP, "the motors stopped beside the position"),
    (GARBLED, Action.RETRY, "the request was garbled; check the cable"),
    ((5, 3081), Action.ABSENT, "this model does not have the call"),
    ((2,), Action.ABSENT, "this model does not have the mode"),
    ((27,), Action.ABSENT, "the GeoCOM licence key for the call is missing"),
    ((1291,), Action.STOP, "the distance meter's ppm or mm setting is wrong"),
    ((8705,), Action.STOP, "the instrument is blocked and cannot turn"),
    ((8706, 8707), Action.STOP, "the motors have a fault, or there are none"),
    (tuple(range(8709, 8717)), Action.STOP, "automatic prism aiming is on; switch it off"),
    ((8718, 8719), Action.STOP, "the supply voltage is out of range; change the battery"),
    ((16, 18), Action.STOP, "the battery is flat; change it"),
    ((8,), Action.STOP, "the work was aborted on the instrument"),
    ((12, 25, 3108, 3109), Action.STOP, "the instrument is off or asleep; switch it on"),
    ((21,), Action.STOP, "the instrument is too hot or too cold"),
    ((22,), Action.STOP, f"the instrument is tilted; {_LEVEL}"),
]
_CODES = {number: Code(action, text) for numbers, action, text in _ROWS for number in numbers}


def explain(number: int) -> Code:
    action, meaning = _CODES.get(number, Code(Action.STOP, "the instrument reports a fault"))
    return Code(action, f"{meaning} (GeoCOM code {number})")
