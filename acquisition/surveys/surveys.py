"""A site's surveys."""

import asyncio
from typing import Any


class Surveys:
    def __init__(self, site: Any, database: Any, tables: Any) -> None:
        self._site = site

    async def load(self) -> None: ...

    async def run(self) -> None:
        await asyncio.Event().wait()

    async def close(self) -> None: ...

    def reconfigure(self, site: Any) -> None:
        self._site = site
