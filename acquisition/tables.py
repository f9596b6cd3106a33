"""Which capacity table is in service for a tank at a time. An issued table never changes."""

import hashlib
import json
import time
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from sqlalchemy import Connection, insert, select

from acquisition.store.database import Database
from acquisition.store.schema.history import issued_tables, table_contents
from engine.errors import ConflictError, NotFoundError
from engine.tables.capacity import CapacityTable

if TYPE_CHECKING:
    from acquisition.config.site import Tank


@dataclass(frozen=True)
class IssuedTable:
    id: int
    tank_id: str
    table: CapacityTable
    sha256: str
    effective_from: float
    issued_at: float
    issued_by: str | None  # None: named by the site file
    source: str
    has_certificate: bool


class TableRegister:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._by_id: dict[int, IssuedTable] = {}
        self._by_tank: dict[str, list[IssuedTable]] = defaultdict(list)  # latest first
        self._contents: dict[str, CapacityTable] = {}

    def in_service(self, tank_id: str, time: float) -> IssuedTable:
        """A tank's earliest table also stands for all time before it."""
        issues = self._by_tank.get(tank_id)
        if not issues:
            raise NotFoundError(f"tank {tank_id!r} has no table")
        for issued in issues:
            if issued.effective_from <= time:
                return issued
        return issues[-1]

    def by_id(self, table_id: int) -> IssuedTable:
        if table_id not in self._by_id:
            raise NotFoundError(f"there is no table {table_id}")
        return self._by_id[table_id]

    def of_tank(self, tank_id: str) -> list[IssuedTable]:
        return self._by_tank.get(tank_id, [])[::-1]

    async def load(self) -> None:
        contents, issues = await self._database.read(self._stored)
        for sha256, content in contents:
            if _digest(content) != sha256:
                raise ConflictError(f"stored table {sha256[:12]} was altered; restore a backup")
            self._contents[sha256] = CapacityTable.from_dict(json.loads(content))
        for issue in issues:
            self._remember(**issue)

    async def issue(
        self,
        tank_id: str,
        table: CapacityTable,
        effective_from: float,
        *,
        by: str,
        source: str,
        certificate: bytes | None = None,
    ) -> IssuedTable:
        content = _content(table)
        issue = _issue(tank_id, _digest(content), effective_from, by, source, certificate)
        (issued,) = await self._store([issue], {issue["sha256"]: (table, content)})
        return issued

    async def follow_site_file(
        self, tanks: Iterable["Tank"], tables: Mapping[Any, CapacityTable]
    ) -> None:
        """Issue each table that the site file names anew: from `table_from`, or else from now.

        So a table issued since, from a survey say, stays in service until the file's changes.
        """
        contents = {source: _content(table) for source, table in tables.items()}
        digests = {source: _digest(content) for source, content in contents.items()}
        issues = []
        for tank in tanks:
            named = [issued for issued in self.of_tank(tank.id) if issued.issued_by is None]
            last = max(named, key=lambda issued: issued.id, default=None)
            stated = tank.table_from and tank.table_from.timestamp()
            if (
                last
                and last.table.is_same_as(tables[tank.table])
                and stated in (None, last.effective_from)
            ):
                continue
            effective_from = stated or (time.time() if last else 0.0)
            name = tank.table.path.name
            issues.append(_issue(tank.id, digests[tank.table], effective_from, None, name, None))
        if issues:
            await self._store(issues, {digests[s]: (tables[s], contents[s]) for s in tables})

    async def certificate(self, table_id: int) -> bytes | None:
        query = select(issued_tables.c.certificate).where(
            issued_tables.c.id == self.by_id(table_id).id
        )
        pdf: bytes | None = await self._database.read(lambda connection: connection.scalar(query))
        return pdf

    async def _store(
        self, issues: list[dict[str, Any]], tables: dict[str, tuple[CapacityTable, str]]
    ) -> list[IssuedTable]:
        contents = {sha256: content for sha256, (_, content) in tables.items()}
        ids = await self._database.write(partial(self._insert, issues=issues, contents=contents))
        for sha256, (table, _) in tables.items():
            self._contents.setdefault(sha256, table)
        return [
            self._remember(id=table_id, has_certificate=bool(issue.pop("certificate")), **issue)
            for table_id, issue in zip(ids, issues, strict=True)
        ]

    def _remember(self, **issue: Any) -> IssuedTable:
        issued = IssuedTable(table=self._contents[issue["sha256"]], **issue)
        self._by_id[issued.id] = issued
        issues = self._by_tank[issued.tank_id]
        if issued.issued_by is None:
            # The site file names one table, so one that it named for a later day is withdrawn.
            # The earliest stays: it is in service already.
            issues[:-1] = [
                each
                for each in issues[:-1]
                if each.issued_by is not None or each.effective_from <= issued.issued_at
            ]
        issues.append(issued)
        issues.sort(key=lambda each: (each.effective_from, each.id), reverse=True)
        return issued

    def _insert(
        self, connection: Connection, issues: list[dict[str, Any]], contents: dict[str, str]
    ) -> list[int]:
        site_id = self._database.site_id
        held = select(table_contents.c.sha256).where(table_contents.c.site_id == site_id)
        for sha256 in contents.keys() - set(connection.scalars(held)):
            row = {"site_id": site_id, "sha256": sha256, "content": contents[sha256]}
            connection.execute(insert(table_contents), row)
        adding = insert(issued_tables).values(site_id=site_id).returning(issued_tables.c.id)
        return [connection.execute(adding, issue).scalar_one() for issue in issues]

    def _stored(self, connection: Connection) -> tuple[list[Any], list[Any]]:
        site_id = self._database.site_id
        contents = select(table_contents.c.sha256, table_contents.c.content)
        issues = select(
            *(
                column
                for column in issued_tables.c
                if column.name not in ("site_id", "certificate")
            ),
            issued_tables.c.certificate.is_not(None).label("has_certificate"),
        ).order_by(issued_tables.c.id)
        return (
            list(connection.execute(contents.where(table_contents.c.site_id == site_id))),
            list(connection.execute(issues.where(issued_tables.c.site_id == site_id)).mappings()),
        )


def _content(table: CapacityTable) -> str:
    return json.dumps(table.to_dict(), sort_keys=True, separators=(",", ":"))


def _digest(content: str) -> str:
    return hashlib.sha256(content.encode()).hexdigest()


def _issue(
    tank_id: str,
    sha256: str,
    effective_from: float,
    by: str | None,
    source: str,
    certificate: bytes | None,
) -> dict[str, Any]:
    return {
        "tank_id": tank_id,
        "sha256": sha256,
        "effective_from": effective_from,
        "issued_at": time.time(),
        "issued_by": by,
        "source": source,
        "certificate": certificate,
    }
