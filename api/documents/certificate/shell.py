"""The shell's shape: its checks against API 653, and its pictures."""

from collections.abc import Sequence
from functools import partial

from api.documents.certificate import plots, terms
from api.documents.content import Block, Figure, Picture, Section, Table
from api.documents.wording import ANGLE, SLOPE, Wording
from engine.calibration.result import Axis, Measurements, ShellCheck

_RINGS_PER_PICTURE = 12


def shell_section(found: Measurements, words: Wording) -> Section:
    say = words.say
    blocks: list[Block] = [_checks(found.checks, words)] if found.checks else []
    rings = [ring for ring in found.rings if ring.deviations_m]
    if rings:
        note = say("Deviation from each ring's circle. Outward is positive.")
        blocks.append(
            Picture(say("Unrolled shell"), partial(plots.unrolled_shell, rings, words), note)
        )
        note = say(
            "Seen from above, with bearing 0° at the top. Deviations are magnified, "
            "to one scale for all rings; the dashed circles show it."
        )
        for first in range(0, len(rings), _RINGS_PER_PICTURE):
            chosen = slice(first, first + _RINGS_PER_PICTURE)
            blocks.append(
                Picture(say("Rings"), partial(plots.ring_plans, rings, chosen, words), note)
            )
    if found.axis and found.axis.heights_m:
        draw = partial(plots.axis_views, found.axis, words)
        blocks.append(Picture(say("Axis"), draw, _lean(found.axis, words)))
    if found.floor:
        note = say("Levels from the dip plate. Dots are measured points.")
        blocks.append(Picture(say("Floor"), partial(plots.floor_plan, found.floor, words), note))
    return Section(say("Shell and floor"), blocks)


def _checks(checks: Sequence[ShellCheck], words: Wording) -> Table:
    say, gap = words.say, words.gap
    rows = [
        [
            say(terms.CHECKS[check.kind]),
            say("Course {n}", n=check.course) if check.course else say("Whole shell"),
            gap.bare(check.measured_m, "" if check.passed else "!"),
            gap.bare(check.limit_m),
            say("within the limit") if check.passed else say("OVER THE LIMIT"),
        ]
        for check in checks
    ]
    headings = [
        say("Check"),
        say("Where"),
        gap.heading(say("Measured")),
        gap.heading(say("Limit")),
        say("Result"),
    ]
    note = say(
        "The limits are those of API 653, 10.5, for reconstructed tanks. They are given for "
        "guidance, at the measured points only. This is not an inspection."
    )
    return Table(headings, rows, say("Roundness and plumbness"), note, words=2)


def _lean(axis: Axis, words: Wording) -> str:
    if axis.bearing_rad is None:
        return words.say("Tilt {tilt}.", tilt=SLOPE(axis.tilt))
    bearing = Figure(ANGLE.unit.from_si(axis.bearing_rad) % 360, 0, "°")
    return words.say(
        "Tilt {tilt}; the top leans towards bearing {bearing}.",
        tilt=SLOPE(axis.tilt),
        bearing=bearing,
    )
