"""The choices that a reader has: format, units, language, and how the table is entered."""

from dataclasses import dataclass
from pathlib import PurePath
from typing import Literal, get_args

from drivers.charts.options import GaugedBy
from engine.errors import InputError

Format = Literal["csv", "xlsx", "json", "pdf"]
Units = Literal["metric", "oilfield"]
VolumeUnit = Literal["m3", "L", "bbl", "gal", "percent"]
Language = Literal["en", "es"]

MEDIA_TYPES: dict[Format, str] = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "json": "application/json",
    "pdf": "application/pdf",
}


@dataclass(frozen=True)
class Layout:
    """Oilfield units are feet and inches, barrels and °F. `volume` overrides the volume's alone."""

    units: Units = "metric"
    volume: VolumeUnit | None = None
    by: GaugedBy = "innage"
    step_m: float | None = None
    language: Language = "en"

    def __post_init__(self) -> None:
        choices = {"units": Units, "volume": VolumeUnit, "by": GaugedBy, "language": Language}
        for name, choice in choices.items():
            given, known = getattr(self, name), get_args(choice)
            if given not in known and (name, given) != ("volume", None):
                raise InputError(f"{name} must be one of {', '.join(known)}, not {given!r}", name)
        if self.step_m is not None and not 0.001 <= self.step_m <= 1:
            raise InputError("the table's step must be from 1 mm to 1 m", field="step")


def format_of(path: PurePath) -> Format:
    for known in MEDIA_TYPES:
        if path.suffix.lower() == f".{known}":
            return known
    raise InputError(f"{path}: the name must end in .csv, .xlsx, .json or .pdf, to tell the format")
