"""Surveys."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def _numbered() -> tuple[sa.Column[int], sa.Column[int]]:
    return (
        sa.Column("survey_id", ID, sa.ForeignKey("surveys.id"), primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
    )


def upgrade() -> None:
    op.create_table(
        "surveys",
        sa.Column("id", ID, primary_key=True),
        sa.Column("site_id", ID, sa.ForeignKey("sites.id"), nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("outline", sa.JSON, nullable=False),
        sa.Column("settings", sa.JSON, nullable=False),
        sa.Column("started_at", sa.Double, nullable=False),
        sa.Column("started_by", sa.Text, nullable=False),
        sa.Column("tank_id", sa.Text),
        sa.Column("tank_file", sa.JSON),
        sa.Column("instrument", sa.Text),
        sa.Column("identity", sa.JSON),
        sa.Column("layout", sa.JSON),
        sa.Column("message", sa.Text),
        sa.Column("warnings", sa.JSON, nullable=False),
        sa.Column("finished_at", sa.Double),
        sa.Column("finished_by", sa.Text),
        sa.Column("table_id", ID),
        sa.Column("file", sa.JSON),
    )
    op.create_table(
        "survey_files",
        sa.Column("site_id", ID, sa.ForeignKey("sites.id"), primary_key=True),
        sa.Column("sha256", sa.Text, primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("content", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "survey_stations",
        *_numbered(),
        sa.Column("pose", sa.JSON),
        sa.Column("joined_by", sa.Text),
        sa.Column("misfit_m", sa.Double),
    )
    op.create_table(
        "survey_shots",
        *_numbered(),
        sa.Column("station", sa.Integer, nullable=False),
        sa.Column("target", sa.Text, nullable=False),
        sa.Column("purpose", sa.Text, nullable=False),
        sa.Column("time", sa.Double, nullable=False),
        sa.Column("hz_rad", sa.Double),
        sa.Column("zenith_rad", sa.Double),
        sa.Column("slope_m", sa.Double),
        sa.Column("reverse_hz_rad", sa.Double),
        sa.Column("reverse_zenith_rad", sa.Double),
        sa.Column("reverse_slope_m", sa.Double),
        sa.Column("code", sa.Integer, nullable=False),
        sa.Column("warning", sa.Text),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("reason", sa.Text),
        sa.Column("by", sa.Text),
    )
    op.create_table(
        "survey_checks",
        *_numbered(),
        sa.Column("station", sa.Integer, nullable=False),
        sa.Column("time", sa.Double, nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("passed", sa.Boolean, nullable=False),
        sa.Column("after_shot", sa.Integer, nullable=False),
        sa.Column("sightings", sa.JSON, nullable=False),
    )
