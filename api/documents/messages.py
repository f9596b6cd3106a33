"""Translation. English is the key, of fixed phrases and of sentences with figures in them."""

import json
import re
from functools import cache
from importlib.resources import files

from api.documents.layout import Language

_BLANK = re.compile(r"\{(\w+)\}")
# Lazy blanks backtrack, and a sentence can quote a user's text; none of ours is this long.
_LONGEST = 600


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


def translate(sentence: str, language: Language) -> str:
    """A warning or a reason in another language, or as it is if no pattern matches it."""
    if language == "en" or len(sentence) > _LONGEST:
        return sentence
    for pattern, translation in _patterns(language):
        if match := pattern.fullmatch(sentence):
            parts = {name: translate(text, language) for name, text in match.groupdict().items()}
            return translation.format_map(parts)
    return sentence


@cache
def _patterns(language: Language) -> list[tuple[re.Pattern[str], str]]:
    """Those with the most fixed text come first, so that the closest one wins."""
    entries = catalogue(f"messages_{language}")
    closest_first = sorted(entries, key=lambda english: -len(_BLANK.sub("", english)))
    return [(_compile(english), entries[english]) for english in closest_first]


def _compile(english: str) -> re.Pattern[str]:
    pieces = _BLANK.split(english)
    return re.compile(
        "".join(
            f"(?P<{piece}>.+?)" if index % 2 else re.escape(piece)
            for index, piece in enumerate(pieces)
        )
    )
