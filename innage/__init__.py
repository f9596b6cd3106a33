"""Innage's public Python API: fits, tanks, tables and corrections. See docs/python.md."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from api.python import *  # noqa: F403
else:
    # Loaded on first use, so that `python -m innage` does not wait for NumPy and SciPy.
    def __getattr__(name: str) -> object:
        if name == "__all__" or not name.startswith("__"):
            public = import_module("api.python")
            if name == "__all__" or name in public.__all__:
                return getattr(public, name)
        raise AttributeError(f"module 'innage' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(import_module("api.python").__all__)
