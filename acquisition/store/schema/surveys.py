"""Surveys, with their stations, shots and reference checks. Angles are in radians."""

from sqlalchemy import JSON, Boolean, Column, Double, ForeignKey, Integer, LargeBinary, Table, Text

from acquisition.store.schema.base import ID, id_column, metadata, site_column


def _numbered() -> tuple[Column[int], Column[int]]:
    return (
        Column("survey_id", ID, ForeignKey("surveys.id"), primary_key=True),
        Column("number", Integer, primary_key=True, autoincrement=False),
    )


surveys = Table(
    "surveys",
    metadata,
    id_column(),
    site_column(),
    Column("kind", Text, nullable=False),
    Column("outline", JSON, nullable=False),
    Column("settings", JSON, nullable=False),
    Column("started_at", Double, nullable=False),
    Column("started_by", Text, nullable=False),
    Column("tank_id", Text),
    Column("tank_file", JSON),
    Column("instrument", Text),
    Column("identity", JSON),
    Column("layout", JSON),
    Column("message", Text),
    Column("warnings", JSON, nullable=False),
    Column("finished_at", Double),
    Column("finished_by", Text),
    Column("table_id", ID),
    Column("file", JSON),
)

# Uploaded files, in pieces numbered from 0. Surveys made from the same file share it.
survey_files = Table(
    "survey_files",
    metadata,
    Column("site_id", ID, ForeignKey("sites.id"), primary_key=True),
    Column("sha256", Text, primary_key=True),
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("content", LargeBinary, nullable=False),
)

survey_stations = Table(
    "survey_stations",
    metadata,
    *_numbered(),
    Column("pose", JSON),
    Column("joined_by", Text),
    Column("misfit_m", Double),
)

survey_shots = Table(
    "survey_shots",
    metadata,
    *_numbered(),
    Column("station", Integer, nullable=False),
    Column("target", Text, nullable=False),
    Column("purpose", Text, nullable=False),
    Column("time", Double, nullable=False),
    Column("hz_rad", Double),
    Column("zenith_rad", Double),
    Column("slope_m", Double),
    Column("reverse_hz_rad", Double),
    Column("reverse_zenith_rad", Double),
    Column("reverse_slope_m", Double),
    Column("code", Integer, nullable=False),
    Column("warning", Text),
    Column("status", Text, nullable=False),
    Column("reason", Text),
    Column("by", Text),
)

survey_checks = Table(
    "survey_checks",
    metadata,
    *_numbered(),
    Column("station", Integer, nullable=False),
    Column("time", Double, nullable=False),
    Column("kind", Text, nullable=False),
    Column("passed", Boolean, nullable=False),
    Column("after_shot", Integer, nullable=False),
    Column("sightings", JSON, nullable=False),
)
