"""`innage restore`: put a backup in the database's place."""

from pathlib import Path

import click

from acquisition.config.site import load_site
from acquisition.store.backup import restore
from api.cli.options.site import site_argument


@click.command()
@site_argument
@click.argument("backup", type=Path)
def command(site_file: Path, backup: Path) -> None:
    """Put BACKUP in the place of the site's SQLite database. Stop the service first.

    The database that was there is kept beside it.
    """
    kept = restore(load_site(site_file).database, backup)
    click.echo(f"restored {backup}" + (f"; the old database is now {kept}" if kept else ""))
