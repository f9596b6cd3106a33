import os
from pathlib import Path

import pytest
from hypothesis import settings

from tests.support.clock import commanded
from tests.support.postgresql import PostgreSQL
from tests.support.programs import unavailable

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def samples():
    """Other people's real files, read in place: their licences keep them out of the project."""
    default = Path(__file__).resolve().parents[2] / "shared" / "samples"
    folder = Path(os.environ.get("INNAGE_SAMPLES", default))
    if not folder.is_dir():
        unavailable("there is no folder of third-party samples; INNAGE_SAMPLES names it")
    return folder


@pytest.fixture(scope="session")
def postgresql():
    with PostgreSQL() as server:
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    """An empty database of each kind."""
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path / 'site.db'}"
    return request.getfixturevalue("postgresql").new_database()


@pytest.fixture
async def clock(monkeypatch):
    return commanded(monkeypatch)
