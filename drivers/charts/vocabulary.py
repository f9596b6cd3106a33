"""What charts call their columns, and what their titles say."""

import re
from collections.abc import Iterable

from drivers.charts.options import GaugedBy
from drivers.files.headers import Heading, plain_words
from engine.units import Dimension, Unit, is_unit, unit_named

LEVEL = (
    *("level", "innage", "dip", "sounding", "height", "depth", "gauge", "gage", "reading"),
    *("stick", "h", "nivel", "altura", "sondeo", "sondaje", "medida", "lectura", "profundidad"),
)
ULLAGE = ("ullage", "outage", "vacio")
VOLUME = (
    *("volume", "vol", "capacity", "contents", "content", "quantity", "tov", "v"),
    *("volumen", "capacidad", "contenido", "cantidad"),
)
UNCERTAINTY = ("uncertainty", "incertidumbre")
LONE_UNITS = (
    ("mm", "cm", "m", "ft", "feet", "in", "inch", "inches", "pies", "pulgadas"),
    ("l", "litres", "liters", "litros", "m3", "gal", "gallons", "galones", "bbl", "barrels"),
)
EXPECTED = (LEVEL, ULLAGE, VOLUME, *LONE_UNITS)

# Words that leave a column's meaning as it is. "Increment" or "empty" would not.
_QUALIFIERS = frozenset(
    plain_words(
        "liquid product fuel oil tank total cumulative accumulated table published of the "
        "líquido producto tanque acumulado acumulada de del"
    ).split()
)
_FEET_AND_INCHES = re.compile(r"\b(ft|feet|pies) (and |y )?(in|inch|inches|pulg|pulgadas)$")


def names(heading: Heading, words: tuple[str, ...]) -> bool:
    own = set(_FEET_AND_INCHES.sub("", plain_words(heading.text)).split())
    own = (own if in_feet_and_inches(heading) else set(heading.name.split())) - _QUALIFIERS
    return heading.is_called(words) or (bool(own) and own <= set(words))


def in_feet_and_inches(heading: Heading) -> bool:
    return bool(_FEET_AND_INCHES.search(plain_words(heading.text)))


def is_lone_unit(heading: Heading, dimension: Dimension) -> bool:
    return not set(heading.name.split()) - _QUALIFIERS and is_unit(heading.unit, dimension)


def speaks_of_fractions(text: str) -> bool:
    return bool(re.search(r"\bfra(ct|cc)ion", plain_words(text)))


def gauged_by(text: str) -> GaugedBy | None:
    words = set(plain_words(text).split())
    ullage, innage = bool(words & set(ULLAGE)), bool(words & {"innage", "dip", "level", "nivel"})
    return None if ullage == innage else "ullage" if ullage else "innage"


def units_in(texts: Iterable[str], dimension: Dimension) -> list[Unit]:
    """The units that titles name, in order. "10000 gal" names a tank, not its table's unit."""
    found: dict[float, Unit] = {}
    for text in texts:
        words = re.findall(r"[^\s_,;:/\\|()\[\]=-]+", text)
        taken = False
        for index, word in enumerate(words):
            if taken or (index and words[index - 1][0].isdigit()):
                taken = False
                continue
            pair = "".join(words[index : index + 2])
            taken = index + 1 < len(words) and is_unit(pair, dimension)
            preposition = word.casefold() == "in" and index + 1 < len(words)
            if taken or (is_unit(word, dimension) and not preposition):
                unit = unit_named(pair if taken else word, dimension)
                found.setdefault(unit.scale, unit)
    return list(found.values())


def sole_unit_in(texts: Iterable[str], dimension: Dimension) -> Unit | None:
    """Only a line that speaks of units counts: "Tank M" and "Area L" do not."""
    cue = r"\b(in|en|units?|unidad(es)?|" + "|".join((*LEVEL, *ULLAGE, *VOLUME)) + r")s?\b"
    spelt_out = r"\b(lit(re|er|ro)s|gallons|galones|barrels|barriles)\b"
    telling = [text for text in texts if re.search(f"{cue}|{spelt_out}", plain_words(text))]
    units = units_in(telling, dimension)
    return units[0] if len(units) == 1 else None
