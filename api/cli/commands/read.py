"""`innage read`."""

import asyncio
import difflib
import sys
from pathlib import Path
from typing import Any

import click

from acquisition.config.devices import Device
from acquisition.config.site import Site, load_site
from acquisition.gauging.commissioning import Trial, try_device
from api.cli.console import Quantity, json_option, print_json, print_table, warn
from api.cli.options.site import site_argument
from drivers.modbus.search import Match
from engine.errors import InputError, NotFoundError
from engine.units import Dimension

_LENGTH = Quantity(Dimension.LENGTH)
_MOST_MATCHES = 8


@click.command("read")
@site_argument
@click.argument("name", metavar="DEVICE")
@click.option("--level", type=_LENGTH, help="What the gauge's display shows: search for it.")
@click.option("--within", type=_LENGTH, default="10 mm", show_default=True, help="For --level.")
@click.option(
    "--near", metavar="VALUE", help="The register to search around; by default the level."
)
@json_option
def command(
    site_file: Path, name: str, level: float | None, within: float, near: str | None, as_json: bool
) -> None:
    """Read one device once, showing its frames, raw registers and values. Nothing is written."""
    device = _device(load_site(site_file), name)
    if level is not None and not 0 < within < abs(level):
        raise InputError("--within must lie between zero and --level, or anything would match")
    sought = None if level is None else (_register_near(device, near), level, within)
    trial = asyncio.run(try_device(device, sought))
    if as_json:
        print_json(_document(device, trial))
    else:
        _print(device, trial)
    if trial.matches == []:
        warn("nothing near that register gives this level; is it an ullage, or at another address?")
    if trial.error:
        click.echo(f"error: {name}: {trial.error}", err=True)
        sys.exit(1)


def _device(site: Site, name: str) -> Device:
    devices = {device.name: device for device in site.devices}
    if name not in devices:
        nearest = difflib.get_close_matches(name, devices, n=3, cutoff=0)
        hint = f"did you mean {' or '.join(nearest)}?" if nearest else "it has no [[devices]]"
        raise NotFoundError(f"{site.path} has no device {name!r}; {hint}")
    return devices[name]


def _register_near(device: Device, near: str | None) -> str:
    if device.driver != "modbus":
        raise InputError(f"--level searches Modbus registers, and {device.name} has none")
    if near and (fault := device.value_fault(near, None)):
        raise InputError(f"--near: {fault}")
    lengths = [
        name for name, each in device.registers.items() if each.dimension is Dimension.LENGTH
    ]
    return near or ("level" if "level" in device.registers else [*lengths, *device.registers][0])


def _document(device: Device, trial: Trial) -> dict[str, Any]:
    return {
        "device": device.name,
        "error": trial.error,
        "latency_s": trial.latency_s,
        "frames": [{"sent": _hex(f.sent), "received": _hex(f.received)} for f in trial.exchanges],
        "registers": [
            {"table": raw.table, "address": raw.address, "hex": raw.data.hex().upper()}
            for raw in trial.registers
        ],
        "values": [
            {
                "name": name,
                "value": reading.value,
                "unit": device.values[name].si_unit,
                "quality": reading.quality.word,
                "reasons": reading.reasons,
            }
            for name, reading in trial.readings.items()
        ],
        "matches": trial.matches and [match._asdict() for match in trial.matches[:_MOST_MATCHES]],
    }


def _print(device: Device, trial: Trial) -> None:
    shown = _hex if device.driver == "modbus" else lambda data: repr(data)[2:-1]
    took = f", reply in {trial.latency_s * 1000:.1f} ms" if trial.latency_s else ""
    click.echo(f"{device.name} on {device.link}{took}\n")
    for _, sent, received in trial.exchanges:
        click.echo(
            f"sent      {shown(sent) or 'nothing'}\nreceived  {shown(received) or 'nothing'}"
        )
    if trial.registers:
        click.echo()
        raw = (
            [r.table, str(r.address), r.data.hex().upper(), str(int.from_bytes(r.data, "big"))]
            for r in trial.registers
        )
        print_table(["table", "address", "hex", "unsigned"], raw, left=1)
    if trial.readings:
        click.echo()
        values = (
            [
                name,
                "—" if r.value is None else f"{r.value:.7g} {device.values[name].si_unit or ''}",
                r.quality.word,
                "; ".join(r.reasons),
            ]
            for name, r in trial.readings.items()
        )
        print_table(["name", "value", "quality", "reasons"], values, left=4)
    if trial.matches:
        click.echo(
            "\nThese would give that level, the likeliest first. Confirm at another level.\n"
        )
        headings = ["table", "type", "order", "unit", "scale", "address", "offset", "level, m"]
        print_table(headings, map(_match_row, trial.matches[:_MOST_MATCHES]), left=4)


def _match_row(match: Match) -> list[str]:
    numbers = f"{match.scale:g}", str(match.address), f"{match.address_offset:+d}"
    return [match.table, match.type, match.order, match.unit, *numbers, f"{match.level_m:.4f}"]


def _hex(data: bytes) -> str:
    return data.hex(" ").upper()
