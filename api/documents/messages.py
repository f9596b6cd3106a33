"""Translation. English is the key, of fixed phrases and of sentences with figures in them."""

import json
import re
from functools import cache
from importlib.resources import files

from api.documents.layout import Language

_BLANK = re.compile(r"\{(\w+)\}")
# Lazy blanks backtrack, and a sentence can quote a user's text; none of ours is this long.
_LONGEST = 600
_BEFORE_A_LABEL = re.compile(r"; (?=[^\s:;]+: )")


@cache
def catalogue(name: str) -> dict[str, str]:
    entries: dict[str, str] = json.loads(
        files("api.documents").joinpath(f"{name}.json").read_text(encoding="utf-8")
    )
    return entries


def phrase(english: str) -> str:
    """Marks a phrase that is translated later, so that the catalogue's test finds it."""
    return english


def translate_phrase(english: str, language: Language) -> str:
    return english if language == "en" else catalogue(f"phrases_{language}").get(english, english)


def translate(text: str, language: Language) -> str:
    """Warnings or reasons, joined by "; ". Those that no pattern matches stay as they are."""
    if language == "en":
        return text
    pieces = _BEFORE_A_LABEL.split(text) if len(text) > _LONGEST else [text]
    return "; ".join(_matched(piece, language) for piece in pieces)


def _matched(text: str, language: Language) -> str:
    if len(text) > _LONGEST:
        return text
    for pattern, translation in _patterns(language):
        if match := pattern.fullmatch(text):
            parts = {name: _matched(part, language) for name, part in match.groupdict("").items()}
            following = parts.pop("following")
            return translation.format_map(parts) + (following and f"; {following}")
    return text


@cache
def _patterns(language: Language) -> list[tuple[re.Pattern[str], str]]:
    """Those with the most fixed text come first, so that the closest one wins."""
    entries = catalogue(f"messages_{language}")
    closest_first = sorted(entries, key=lambda english: -len(_BLANK.sub("", english)))
    return [(_compile(english), entries[english]) for english in closest_first]


def _compile(english: str) -> re.Pattern[str]:
    """Only a blank called {sentences} reaches past "; ", so no other takes in the next reason."""
    pieces = _BLANK.split(english)
    sentence = "".join(
        _blank(piece) if index % 2 else re.escape(piece) for index, piece in enumerate(pieces)
    )
    return re.compile(f"{sentence}(?:; (?P<following>.+))?")


def _blank(name: str) -> str:
    return "(?P<sentences>.+)" if name == "sentences" else f"(?P<{name}>(?:(?!; ).)+?)"
