"""The files that a service keeps beside its database."""

from pathlib import Path
from urllib.parse import quote

from acquisition.config.site import Site

_LONGEST_STEM = 200  # a file's name may have 255 bytes, and an encoded letter takes up to 12


def state_file(site: Site, ending: str) -> Path:
    """Named for its site, since sites may share the folder."""
    return site.state_folder / f"{quote(site.name, safe='')[:_LONGEST_STEM]}.{ending}"
