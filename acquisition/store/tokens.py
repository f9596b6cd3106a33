"""The hashes of access tokens, and whose they are."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from sqlalchemy import Connection, insert, select, update

from acquisition.store.schema.access import tokens

Role = Literal["read", "operate", "administer"]


class StoredToken(NamedTuple):
    name: str
    role: Role
    sha256: str
    created_at: float
    revoked_at: float | None = None


def add(connection: Connection, site_id: int, token: StoredToken) -> None:
    connection.execute(insert(tokens).values(site_id=site_id, **token._asdict()))


def revoke(connection: Connection, site_id: int, digests: Sequence[str], time: float) -> None:
    revoking = update(tokens).where(tokens.c.site_id == site_id, tokens.c.sha256.in_(digests))
    connection.execute(revoking.values(revoked_at=time))


def of_site(connection: Connection, site_id: int) -> list[StoredToken]:
    """Oldest first, revoked ones too."""
    query = select(*tokens.c[StoredToken._fields]).where(tokens.c.site_id == site_id)
    return [StoredToken(*row) for row in connection.execute(query.order_by(tokens.c.id))]
