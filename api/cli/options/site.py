"""The site file, as every command that works on a site takes it."""

from pathlib import Path

import click

site_argument = click.argument("site_file", metavar="SITE.toml", type=click.Path(path_type=Path))
