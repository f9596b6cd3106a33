"""`innage backup`: copy a site's database."""

from pathlib import Path

import click

from acquisition.config.site import load_site
from acquisition.store.backup import back_up
from api.cli.options.site import site_argument


@click.command()
@site_argument
@click.argument("backup", type=Path)
def command(site_file: Path, backup: Path) -> None:
    """Copy the site's SQLite database to BACKUP and check the copy. The service may be running."""
    back_up(load_site(site_file).database, backup)
    click.echo(f"wrote {backup}")
