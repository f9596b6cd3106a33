"""How a command finds the running service: a file that only the service's user can read."""

import json
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

from acquisition.config.site import Site
from api.process.state_files import state_file

_ENDING = "service.json"

log = logging.getLogger(__name__)


class LocalKey(NamedTuple):
    url: str
    secret: str


@contextmanager
def published(site: Site, key: LocalKey) -> Iterator[None]:
    """A full disk must not keep the service from starting, so a failure is only logged."""
    path = state_file(site, _ENDING)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.unlink(missing_ok=True)
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
            json.dump(key._asdict(), file)
    except OSError as error:
        log.warning("commands cannot reach this service: cannot write %s: %s", path, error.strerror)
    try:
        yield
    finally:
        with suppress(OSError):
            path.unlink()


def find(site: Site) -> LocalKey | None:
    try:
        return LocalKey(**json.loads(state_file(site, _ENDING).read_text()))
    except (FileNotFoundError, ValueError):
        return None
