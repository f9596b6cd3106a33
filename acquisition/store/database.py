"""One site's access to the database, off the event loop."""

import asyncio
import logging
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import TypeVar

from filelock import FileLock, Timeout
from sqlalchemy import Connection, Engine, insert, select
from sqlalchemy.exc import DBAPIError, IntegrityError

from acquisition.store.engines import DatabaseInUseError, reading_engine, writing_engine
from acquisition.store.migrate import is_current, upgrade
from acquisition.store.schema.base import sites
from acquisition.store.url import shown, sqlite_file
from engine.errors import UnavailableError

Result = TypeVar("Result")
Work = Callable[[Connection], Result]

_READERS = 3

log = logging.getLogger(__name__)


class Database:
    """Runs `work(connection)` as one transaction. A failing database raises UnavailableError."""

    site_id: int

    def __init__(self, url: str, site_name: str) -> None:
        self.url = url
        self._site_name = site_name
        self._writer = writing_engine(url, site_name)
        self._reader = reading_engine(url, _READERS)
        self._writer_thread = ThreadPoolExecutor(1, "store-writer")
        self._reader_threads = ThreadPoolExecutor(_READERS, "store-reader")

    async def write(self, work: Work[Result]) -> Result:
        """Returns once the work is committed."""
        return await asyncio.wrap_future(self._writer_thread.submit(self._run, self._writer, work))

    async def read(self, work: Work[Result]) -> Result:
        return await asyncio.wrap_future(self._reader_threads.submit(self._run, self._reader, work))

    def _run(self, engine: Engine, work: Work[Result]) -> Result:
        with self._failing_as_unavailable(), engine.begin() as connection:
            return work(connection)

    @contextmanager
    def _failing_as_unavailable(self) -> Iterator[None]:
        try:
            yield
        except IntegrityError:
            raise
        except (DBAPIError, DatabaseInUseError) as error:
            cause = str(getattr(error, "orig", error)).partition("\n")[0]
            raise UnavailableError(f"the database is not available: {cause}") from error

    def _open(self) -> None:
        try:
            self._writer.connect().close()
            if not self._run(self._reader, is_current):
                self._run(self._writer, upgrade)
            known = self._run(self._reader, _site_ids)
            self.site_id = known.get(self._site_name) or self._run(self._writer, self._add_site)
        except DBAPIError as error:
            raise UnavailableError(f"cannot open {shown(self.url)}: {error.orig}") from error
        if known and self._site_name not in known:
            log.warning(
                "site %r is new to this database, which holds %s; each name has its own history",
                self._site_name,
                ", ".join(map(repr, known)),
            )

    def _add_site(self, connection: Connection) -> int:
        adding = insert(sites).values(name=self._site_name, rolled_up_to=0).returning(sites.c.id)
        return int(connection.execute(adding).scalar_one())

    def _close(self) -> None:
        self._reader_threads.shutdown(cancel_futures=True)
        self._writer_thread.shutdown()
        self._reader.dispose()
        self._writer.dispose()  # last, so that it is the one to checkpoint


def _site_ids(connection: Connection) -> dict[str, int]:
    return {row.name: row.id for row in connection.execute(select(sites))}


@contextmanager
def exclusively(url: str) -> Iterator[None]:
    """Keep other Innage processes from a SQLite file. The lock dies with its process."""
    with ExitStack() as stack:
        if file := sqlite_file(url):
            try:
                stack.enter_context(FileLock(f"{file}.lock", blocking=False, thread_local=False))
            except Timeout:
                raise DatabaseInUseError(url) from None
        yield


@contextmanager
def open_database(url: str, site_name: str) -> Iterator[Database]:
    """Lock the database for this site, and bring its schema up to date."""
    with exclusively(url):
        database = Database(url, site_name)
        try:
            database._open()
            yield database
        finally:
            database._close()
