"""`innage serve`: run the service."""

import asyncio
import logging
import sqlite3
from contextlib import suppress
from pathlib import Path

import click

from acquisition.config.site import Site, load_site
from acquisition.service import open_service
from acquisition.store.url import shown
from api.cli.logs import start_logging
from api.cli.options.site import site_argument
from api.process.hosting import host
from api.process.tuning import tune

log = logging.getLogger(__name__)


@click.command()
@site_argument
def command(site_file: Path) -> None:
    """Poll a site's gauges and serve its inventory.

    SIGTERM and Ctrl-C stop it cleanly. SIGHUP reloads the site file.
    """
    start_logging()
    with suppress(KeyboardInterrupt):  # before the service handles it
        asyncio.run(_serve(load_site(site_file)))
    log.info("stopped")


async def _serve(site: Site) -> None:
    tune()
    async with open_service(site) as service:
        log.info("database %s (SQLite library %s)", shown(site.database), sqlite3.sqlite_version)
        await host(service, lambda url: log.info("serving %s at %s", site.name, url))
