"""Lines that cannot be read: all are reported, and the rest is used only if the user asks."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager

from engine.errors import InputError

_SHOWN = 10
_NUMBER = re.compile(r"[-+]? *(\d+\.?\d*|\.\d+)([eE][-+]?\d\d?)?", re.ASCII)


class Damage:
    def __init__(self, source: str, skip: bool) -> None:
        self._source = source
        self._skip = skip
        self._faults: list[str] = []

    def add(self, line: int, cause: str) -> None:
        self._faults.append(f"{self._source}, line {line}: {cause}")

    @contextmanager
    def at(self, line: int) -> Iterator[None]:
        """Note a fault of this line and go on. One that names an option is the whole file's."""
        try:
            yield
        except InputError as error:
            if error.field:
                raise InputError(f"{self._source}, line {line}: {error}", error.field) from None
            self.add(line, str(error))

    def settle(self) -> tuple[str, ...]:
        """The warnings if damaged lines may be skipped; else an error."""
        if self._skip or not self._faults:
            return tuple(f"{fault}; skipped" for fault in self._faults)
        more = len(self._faults) - _SHOWN
        lines = [*self._faults[:_SHOWN], *([f"and {more} more damaged lines"] if more > 0 else [])]
        cure = "Mend the file, or read the rest of it with --skip-damaged."
        raise InputError("\n".join([*lines, cure]), "skip_damaged")


def record_lines(lines: list[str], trace: re.Pattern[str]) -> Iterator[tuple[int, str]]:
    """Numbered lines, without comments or a title: first lines that hold no trace of a record."""
    begun = False
    for line_number, raw in enumerate(lines, 1):
        line = raw.strip("\t\x02\x03\x04").lstrip()
        if line and not line.startswith("!") and (begun := begun or bool(trace.search(line))):
            yield line_number, line


def number(field: str) -> float | None:
    """A field of an instrument's record. A blank one has no value."""
    text = field.strip()
    if not text:
        return None
    if not _NUMBER.fullmatch(text) or not math.isfinite(value := float(text.replace(" ", ""))):
        raise InputError(f"{text[:40]!r} is not a number")
    return value


def scaled(field: str, scale: float) -> float | None:
    value = number(field)
    return None if value is None else value * scale
