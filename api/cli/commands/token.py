"""`innage token`: make, list and revoke access tokens."""

from pathlib import Path

import click

from acquisition.tokens import ROLES
from api.cli.console import json_option, print_json, print_table
from api.cli.options.site import site_argument
from api.cli.site_client import in_path, site_client


@click.group()
def command() -> None:
    """Make, list and revoke access tokens. A running service takes the change at once."""


@command.command()
@site_argument
@click.argument("name")
@click.option("--role", type=click.Choice(ROLES), default="read", show_default=True)
@json_option
def create(site_file: Path, name: str, role: str, as_json: bool) -> None:
    """Print a new token for NAME, a person or a system. It is shown only this once."""
    with site_client(site_file) as client:
        made = client.post("/tokens", {"name": name, "role": role})
    if as_json:
        print_json(made)
    else:
        click.echo(made["token"])


@command.command("list")
@site_argument
@json_option
def list_tokens(site_file: Path, as_json: bool) -> None:
    """List the tokens, without their secrets."""
    with site_client(site_file) as client:
        tokens = client.get("/tokens")
    if as_json:
        print_json({"tokens": tokens})
    else:
        keys = ("name", "role", "created", "revoked")
        print_table(keys, ([token[key] or "" for key in keys] for token in tokens), left=4)


@command.command()
@site_argument
@click.argument("name")
def revoke(site_file: Path, name: str) -> None:
    """Stop NAME's token from working."""
    with site_client(site_file) as client:
        client.post(f"/tokens/{in_path(name)}/revoke")
    click.echo(f"revoked {name}")
