"""What the tank model asks of a shape."""

from typing import Protocol

from engine.arrays import Floats


class Vessel(Protocol):
    """An empty, unstressed tank as it was measured. Levels are what its gauge reads, from 0."""

    @property
    def top_m(self) -> float:
        """The highest level of the table."""

    @property
    def breaks_m(self) -> tuple[float, ...]:
        """Levels where the volume's law changes. Those outside 0 to `top_m` are ignored."""

    def volume(self, levels_m: Floats) -> Floats:
        """All the liquid at each level, with what lies below level 0."""
