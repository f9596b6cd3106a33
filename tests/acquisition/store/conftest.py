import pytest

from acquisition.store.database import open_database


@pytest.fixture
def database(database_url):
    with open_database(database_url, "north") as opened:
        yield opened
