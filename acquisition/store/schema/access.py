"""Access tokens, and the log of who wrote what."""

from sqlalchemy import Column, Double, Index, Integer, Table, Text

from acquisition.store.schema.base import id_column, metadata, site_column

tokens = Table(
    "tokens",
    metadata,
    id_column(),
    site_column(),
    Column("name", Text, nullable=False),
    Column("role", Text, nullable=False),
    Column("sha256", Text, nullable=False),
    Column("created_at", Double, nullable=False),
    Column("revoked_at", Double),
)

audit = Table(
    "audit",
    metadata,
    id_column(),
    site_column(),
    Column("time", Double, nullable=False),
    Column("caller", Text, nullable=False),
    Column("method", Text, nullable=False),
    Column("path", Text, nullable=False),
    Column("status", Integer, nullable=False),
    Index("audit_by_time", "site_id", "time"),
)
