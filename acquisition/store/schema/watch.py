"""Movements, alarms with their journal, and what the watch remembers over a restart."""

from typing import Any

from sqlalchemy import (
    JSON,
    Boolean,
    Column,
    Double,
    Index,
    PrimaryKeyConstraint,
    Table,
    Text,
)

from acquisition.store.schema.base import id_column, metadata, site_column


def _gauging(end: str, nullable: bool) -> list[Column[Any]]:
    return [
        *(
            Column(f"{end}_{name}", Double, nullable=nullable)
            for name in ("time", "level_m", "tov_m3")
        ),
        *(Column(f"{end}_{name}", Double) for name in ("gsv_m3", "nsv_m3")),
    ]


def _alarm() -> list[Column[Any]]:
    return [
        Column("tank_id", Text, nullable=False),
        Column("kind", Text, nullable=False),
        Column("active", Boolean, nullable=False),
        Column("acknowledged", Boolean, nullable=False),
        Column("raised_at", Double),
        Column("shelved_until", Double),
        Column("value", Double),
        Column("limit", Double),
        Column("detail", Text, nullable=False),
    ]


movements = Table(
    "movements",
    metadata,
    id_column(),
    site_column(),
    Column("tank_id", Text, nullable=False),
    Column("kind", Text, nullable=False),
    *_gauging("opening", nullable=False),
    *_gauging("closing", nullable=True),
    Column("interrupted", Boolean, nullable=False),
    Index("movements_by_tank", "site_id", "tank_id", "opening_time"),
)

alarms = Table(
    "alarms",
    metadata,
    site_column(),
    *_alarm(),
    PrimaryKeyConstraint("site_id", "tank_id", "kind"),
)

alarm_journal = Table(
    "alarm_journal",
    metadata,
    id_column(),
    site_column(),
    Column("time", Double, nullable=False),
    Column("event", Text, nullable=False),
    Column("by", Text),
    Column("note", Text, nullable=False),
    *_alarm(),
    Index("alarm_journal_by_time", "site_id", "time"),
)

watch_memory = Table(
    "watch_memory",
    metadata,
    site_column(),
    Column("subject", Text, nullable=False),
    Column("tank_id", Text, nullable=False),
    Column("memory", JSON, nullable=False),
    PrimaryKeyConstraint("site_id", "subject", "tank_id"),
)
