"""Sites, issued tables, history and roll-ups."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
FIGURES = (
    *("level_m", "water_level_m", "temperature_c", "base_density_kg_m3", "tov_m3"),
    *("free_water_m3", "ctsh", "roof_adjustment_m3", "gov_m3", "ctl", "gsv_m3", "nsv_m3"),
    *("mass_kg", "weight_in_air_kg", "room_m3", "pumpable_m3"),
)
TRENDED = (
    *("level_m", "water_level_m", "temperature_c"),
    *("tov_m3", "gov_m3", "gsv_m3", "nsv_m3", "mass_kg"),
)


def upgrade() -> None:
    op.create_table(
        "sites",
        sa.Column("id", ID, primary_key=True),
        sa.Column("name", sa.Text, nullable=False, unique=True),
        sa.Column("rolled_up_to", sa.BigInteger, nullable=False),
    )
    op.create_table(
        "table_contents",
        sa.Column("site_id", ID, sa.ForeignKey("sites.id"), primary_key=True),
        sa.Column("sha256", sa.Text, primary_key=True),
        sa.Column("content", sa.Text, nullable=False),
    )
    op.create_table(
        "issued_tables",
        sa.Column("id", ID, primary_key=True),
        sa.Column("site_id", ID, sa.ForeignKey("sites.id"), nullable=False),
        sa.Column("tank_id", sa.Text, nullable=False),
        sa.Column("sha256", sa.Text, nullable=False),
        sa.Column("effective_from", sa.Double, nullable=False),
        sa.Column("issued_at", sa.Double, nullable=False),
        sa.Column("issued_by", sa.Text),
        sa.Column("source", sa.Text, nullable=False),
        sa.Column("certificate", sa.LargeBinary),
    )
    op.create_table(
        "history",
        sa.Column("id", ID, primary_key=True),
        sa.Column("site_id", ID, sa.ForeignKey("sites.id"), nullable=False),
        sa.Column("tank_id", sa.Text, nullable=False),
        sa.Column("time", sa.Double, nullable=False),
        sa.Column("table_id", ID, sa.ForeignKey("issued_tables.id")),
        sa.Column("observation", sa.Text, nullable=False),
        sa.Column("direction", sa.Text, nullable=False),
        sa.Column("rate_m3_h", sa.Double),
        sa.Column("quality", sa.SmallInteger, nullable=False),
        sa.Column("reasons", sa.Text),
        *(sa.Column(figure, sa.Double) for figure in FIGURES),
        sa.Index("history_by_tank", "site_id", "tank_id", "time"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "rollups",
        sa.Column("site_id", ID, sa.ForeignKey("sites.id"), primary_key=True),
        sa.Column("tank_id", sa.Text, primary_key=True),
        sa.Column("period_s", sa.Integer, primary_key=True),
        sa.Column("start", sa.BigInteger, primary_key=True),
        sa.Column("readings", sa.Integer, nullable=False),
        sa.Column("uncertain", sa.Integer, nullable=False),
        sa.Column("bad", sa.Integer, nullable=False),
        sa.Column("first_time", sa.Double, nullable=False),
        sa.Column("last_time", sa.Double, nullable=False),
        sa.Column("level_min_m", sa.Double),
        sa.Column("level_max_m", sa.Double),
        *(sa.Column(f"{figure}_sum", sa.Double, nullable=False) for figure in TRENDED),
        *(sa.Column(f"{figure}_count", sa.Integer, nullable=False) for figure in TRENDED),
        sqlite_with_rowid=False,
    )
