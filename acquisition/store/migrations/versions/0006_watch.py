"""Movements, alarms, their journal and the watch's memory."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def _site() -> sa.Column[int]:
    return sa.Column("site_id", _ID, sa.ForeignKey("sites.id"), nullable=False)


def _gauging(end: str, nullable: bool) -> list[sa.Column[Any]]:
    return [
        sa.Column(f"{end}_time", sa.Double, nullable=nullable),
        sa.Column(f"{end}_level_m", sa.Double, nullable=nullable),
        sa.Column(f"{end}_tov_m3", sa.Double, nullable=nullable),
        sa.Column(f"{end}_gsv_m3", sa.Double),
        sa.Column(f"{end}_nsv_m3", sa.Double),
    ]


def _alarm() -> list[sa.Column[Any]]:
    return [
        sa.Column("tank_id", sa.Text, nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("active", sa.Boolean, nullable=False),
        sa.Column("acknowledged", sa.Boolean, nullable=False),
        sa.Column("raised_at", sa.Double),
        sa.Column("shelved_until", sa.Double),
        sa.Column("value", sa.Double),
        sa.Column("limit", sa.Double),
        sa.Column("detail", sa.Text, nullable=False),
    ]


def upgrade() -> None:
    op.create_table(
        "movements",
        sa.Column("id", _ID, primary_key=True),
        _site(),
        sa.Column("tank_id", sa.Text, nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        *_gauging("opening", nullable=False),
        *_gauging("closing", nullable=True),
        sa.Column("interrupted", sa.Boolean, nullable=False),
    )
    op.create_index("movements_by_tank", "movements", ["site_id", "tank_id", "opening_time"])
    op.create_table(
        "alarms", _site(), *_alarm(), sa.PrimaryKeyConstraint("site_id", "tank_id", "kind")
    )
    op.create_table(
        "alarm_journal",
        sa.Column("id", _ID, primary_key=True),
        _site(),
        sa.Column("time", sa.Double, nullable=False),
        sa.Column("event", sa.Text, nullable=False),
        sa.Column("by", sa.Text),
        sa.Column("note", sa.Text, nullable=False),
        *_alarm(),
    )
    op.create_index("alarm_journal_by_time", "alarm_journal", ["site_id", "time"])
    op.create_table(
        "watch_memory",
        _site(),
        sa.Column("subject", sa.Text, nullable=False),
        sa.Column("tank_id", sa.Text, nullable=False),
        sa.Column("memory", sa.JSON, nullable=False),
        sa.PrimaryKeyConstraint("site_id", "subject", "tank_id"),
    )
