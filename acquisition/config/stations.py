"""The site file's total stations."""

from typing import Annotated, Literal

from pydantic import Field

from acquisition.config.devices import LinkUrl
from acquisition.config.values import Duration, Positive, Section


class TotalStation(Section):
    """One `[[total_stations]]` entry. Requests choose an instrument by its name alone."""

    name: Annotated[str, Field(min_length=1, max_length=300)]
    link: LinkUrl
    protocol: Literal["geocom", "gsi"] = "geocom"
    timeout: Annotated[Duration, Positive] = 20.0
    last_transaction: Annotated[int, Field(ge=2, le=32767)] = 32767
