"""Lines that cannot be read: all are reported, and the rest is used only if the user asks."""

from collections.abc import Iterator
from contextlib import contextmanager

from engine.errors import InputError

_SHOWN = 10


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
