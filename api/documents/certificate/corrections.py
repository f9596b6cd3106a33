"""Tables that go with the main one: a floating roof's by density, a tilted tank's by level."""

from itertools import zip_longest

from api.documents.content import NO_BREAK, Block, Cell, Facts, Figure, Section, Table
from api.documents.wording import DENSITY, Wording
from engine.calibration.result import Calibration

_FOLDS = 3
_A_DROP_M3 = 1e-6


def roof_section(calibration: Calibration, words: Wording) -> Section:
    say, roof = words.say, calibration.table.roof
    title = say("Roof correction")
    if roof is None or not calibration.roof_corrections:
        return Section(title, [])
    # Oilfield readers get both: the densities are round numbers only in kg/m³.
    densities = [words.density, DENSITY] if words.oilfield else [DENSITY]
    lines: list[list[Cell]] = [
        [
            *(density.bare(line.density_kg_m3) for density in densities),
            words.volume.bare(line.correction_m3),
        ]
        for line in calibration.roof_corrections
    ]
    headings = [
        *(density.heading(say("Density")) for density in densities),
        words.volume.heading(say("Correction")),
    ]
    note = say(
        "Above level B, {level}, add the correction for the liquid's density at its temperature "
        "in the tank. Between levels A and B the table is not exact; "
        "do not gauge a transfer there.",
        level=words.level(roof.level_b_m),
    )
    spaced = ([*headings, NO_BREAK] * _FOLDS)[:-1]
    rows = [row[:-1] for row in _abreast([[*line, ""] for line in lines])]
    return Section(title, [Table(spaced, rows, note=note)])


def tilt_section(calibration: Calibration, words: Wording) -> Section:
    found, say, volume = calibration.measurements, words.say, words.volume
    blocks: list[Block] = []
    if found.unseen and (found.tilt_corrections or found.unseen.at_empty_m3 > _A_DROP_M3):
        items: list[tuple[str, Cell]] = [
            (say("Liquid left at a reading of zero"), volume(found.unseen.at_empty_m3)),
            (say("Room left when the shell is full at the gauge"), volume(found.unseen.at_full_m3)),
        ]
        blocks.append(Facts(items, say("Volumes that the gauge cannot see")))
    if found.tilt_corrections:
        headings = [
            say("Level"),
            volume.heading(say("If level")),
            volume.heading(say("As it lies")),
            volume.heading(say("Difference")),
            say("Correction (% of full)"),
        ]
        rows = [
            [
                words.level(line.level_m),
                volume.bare(line.level_tank_m3),
                volume.bare(line.tilted_m3),
                volume.bare(line.tilted_m3 - line.level_tank_m3),
                Figure(line.percent, 3),
            ]
            for line in found.tilt_corrections
        ]
        note = say(
            "By geometry, before temperature and deadwood. The capacity table already includes "
            "this correction: do not apply it again."
        )
        blocks.append(Table(headings, rows, say("Tilt correction"), note))
    return Section(say("Effect of tilt") if found.tilt_corrections else say("Gauge"), blocks)


def _abreast(lines: list[list[Cell]]) -> list[list[Cell]]:
    """A long narrow table, folded into columns that are read downwards."""
    depth = -(-len(lines) // _FOLDS)
    folds = [lines[fold * depth : (fold + 1) * depth] for fold in range(_FOLDS)]
    blank: list[Cell] = [""] * len(lines[0])
    return [[cell for line in row for cell in line] for row in zip_longest(*folds, fillvalue=blank)]
