"""What a user may state about a file that does not show it."""

from dataclasses import dataclass
from typing import Literal, get_args

from engine.errors import InputError

DecimalMark = Literal[".", ","]
DateOrder = Literal["dmy", "mdy"]


@dataclass(frozen=True)
class FileOptions:
    decimal: DecimalMark | None = None
    dates: DateOrder | None = None
    worksheet: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, *get_args(DecimalMark)):
            raise InputError('the decimal mark is "." or ","', "decimal")
