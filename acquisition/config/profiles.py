"""Profiles: a gauge model's keys, kept in a file and laid under a device's own."""

import difflib
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

import drivers.modbus
from acquisition.config.registers import RegisterSection, ValueName
from acquisition.config.servo import ServoSection
from acquisition.config.toml_file import read_toml, validate
from acquisition.config.values import Duration, Positive, Section
from drivers.modbus.blocks import MOST_REGISTERS
from engine.errors import InputError

BUILT_IN = Path(drivers.modbus.__file__).with_name("profiles")
_ABOUT = ("description", "source")


class HeartbeatSection(Section):
    name: str = Field(alias="from")
    within: Annotated[Duration, Positive] = 60.0


class ModbusKeys(Section):
    """What a profile may hold. Whether a gauge may be written to is for the site file alone."""

    unit: Annotated[int, Field(ge=0, le=255, strict=True)] = 1
    registers: dict[ValueName, RegisterSection] = Field(default_factory=dict)
    enron: bool = False
    max_registers: Annotated[int, Field(ge=1, le=MOST_REGISTERS, strict=True)] = MOST_REGISTERS
    max_gap: Annotated[int, Field(ge=0, le=MOST_REGISTERS, strict=True)] = 0
    heartbeat: HeartbeatSection | None = None
    servo: ServoSection | None = None


class _Profile(ModbusKeys):
    description: str = ""
    source: str = ""


def with_profile(device: dict[str, Any], name: str, folder: Path | None) -> dict[str, Any]:
    """A profile in the site's folder takes the place of a built-in one of the same name."""
    folders = [BUILT_IN, folder] if folder else [BUILT_IN]
    paths = {path.stem: path for each in folders for path in sorted(each.glob("*.toml"))}
    if name not in paths:
        nearest = difflib.get_close_matches(name.lower(), paths, n=1)
        hint = f"did you mean {nearest[0]}?" if nearest else f"there are {', '.join(paths)}"
        raise InputError(f"there is no profile {name!r}; {hint}")
    stat = paths[name].stat()
    return _overlaid(_read(paths[name], (stat.st_mtime_ns, stat.st_size)), device)


@lru_cache(maxsize=64)
def _read(path: Path, _version: tuple[int, int]) -> dict[str, Any]:
    keys = read_toml(path)
    validate(_Profile, keys, path)
    return {key: value for key, value in keys.items() if key not in _ABOUT}


def _overlaid(under: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    merged = under | over
    for key in under.keys() & over.keys():
        if isinstance(under[key], dict) and isinstance(over[key], dict):
            merged[key] = _overlaid(under[key], over[key])
    if "reference" in over and isinstance(over["reference"], int | str):
        return {
            key: merged[key] for key in merged if key in over or key not in ("table", "address")
        }
    return merged
