"""Bringing a database to this release's schema."""

from pathlib import Path

from sqlalchemy import Connection, inspect, text

from engine.errors import InputError

_FOLDER = Path(__file__).parent / "migrations"
_UPGRADE_LOCK = -1  # sites lock by a CRC, which is never negative


def is_current(connection: Connection) -> bool:
    """Told from file names, since importing Alembic would slow every start."""
    if not inspect(connection).has_table("alembic_version"):
        return False
    revision = connection.scalar(text("SELECT version_num FROM alembic_version"))
    known = sorted(file.name[:4] for file in _FOLDER.glob("versions/[0-9]*.py"))
    if revision not in known:
        raise InputError(
            f"the database has schema {revision}, which this release of Innage does not know; "
            "install the release that made it"
        )
    return bool(revision == known[-1])


def upgrade(connection: Connection) -> None:
    from alembic import command
    from alembic.config import Config

    if connection.dialect.name == "postgresql":
        connection.execute(text("SELECT pg_advisory_xact_lock(:key)"), {"key": _UPGRADE_LOCK})
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_FOLDER).replace("%", "%%"))
    command.upgrade(config, "head")
