"""Settings over time, dips, samples, tickets and recomputations."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def _tank_columns() -> list[sa.Column[Any]]:
    return [
        sa.Column("id", ID, primary_key=True),
        sa.Column("site_id", ID, sa.ForeignKey("sites.id"), nullable=False),
        sa.Column("tank_id", sa.Text, nullable=False),
    ]


def _entry_columns(table: str) -> list[sa.Column[Any]]:
    return [
        *_tank_columns(),
        sa.Column("time", sa.Double, nullable=False),
        sa.Column("entered_at", sa.Double, nullable=False),
        sa.Column("entered_by", sa.Text, nullable=False),
        sa.Column("note", sa.Text, nullable=False),
        sa.Column("corrects", ID, sa.ForeignKey(f"{table}.id")),
        sa.Column("request_sha256", sa.Text, nullable=False),
    ]


def upgrade() -> None:
    op.create_table(
        "tank_settings",
        *_tank_columns(),
        sa.Column("time", sa.Double, nullable=False),
        sa.Column("settings", sa.Text, nullable=False),
    )
    op.create_table(
        "dips",
        *_entry_columns("dips"),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("readings_m", sa.Text, nullable=False),
        sa.Column("reference_height_m", sa.Double),
        sa.Column("level_m", sa.Double),
        sa.Column("water_level_m", sa.Double),
        sa.Column("temperature_c", sa.Double),
        sa.Column("air_temperature_c", sa.Double),
        sa.Column("gauge_level_m", sa.Double),
        sa.Column("table_id", ID, sa.ForeignKey("issued_tables.id")),
        sa.Column("observation", sa.Text, nullable=False),
        sa.Column("inventory", sa.Text, nullable=False),
        sa.Column("warnings", sa.Text, nullable=False),
        sa.Index("dips_by_tank", "site_id", "tank_id", "time"),
        sa.Index("dips_corrected", "corrects", unique=True),
    )
    op.create_table(
        "samples",
        *_entry_columns("samples"),
        sa.Column("density_kg_m3", sa.Double),
        sa.Column("density_at_c", sa.Double),
        sa.Column("hydrometer", sa.Text),
        sa.Column("sediment_water", sa.Double),
        sa.Column("vapour_pressure_pa", sa.Double),
        sa.Column("bo", sa.Double),
        sa.Column("base_density_kg_m3", sa.Double),
        sa.Index("samples_by_tank", "site_id", "tank_id", "time"),
        sa.Index("samples_corrected", "corrects", unique=True),
    )
    op.create_table(
        "tickets",
        sa.Column("site_id", ID, sa.ForeignKey("sites.id"), nullable=False, primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("tank_id", sa.Text, nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("opened_at", sa.Double, nullable=False),
        sa.Column("closed_at", sa.Double, nullable=False),
        sa.Column("nsv_m3", sa.Double, nullable=False),
        sa.Column("corrects", sa.Integer),
        sa.Column("request_sha256", sa.Text, nullable=False),
        sa.Column("ticket", sa.Text, nullable=False),
        sa.Index("tickets_by_tank", "site_id", "tank_id", "closed_at"),
        sa.Index("tickets_corrected", "site_id", "corrects", unique=True),
        sa.Index("tickets_by_request", "site_id", "request_sha256", unique=True),
    )
    op.create_table(
        "recomputations",
        *_tank_columns(),
        sa.Column("start_time", sa.Double, nullable=False),
        sa.Column("end_time", sa.Double, nullable=False),
        sa.Column("recomputation", sa.Text, nullable=False),
        sa.Index("recomputations_by_tank", "site_id", "tank_id", "end_time"),
    )
