"""What a user may state about a file that does not show it."""

from dataclasses import dataclass
from typing import Literal

DecimalMark = Literal[".", ","]
DateOrder = Literal["dmy", "mdy"]


@dataclass(frozen=True)
class FileOptions:
    decimal: DecimalMark | None = None
    dates: DateOrder | None = None
    worksheet: str | None = None
