"""Running innage and other programs from tests."""

import os
import shutil
import socket
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from api.cli.main import main

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"
INNAGE = [sys.executable, "-m", "innage"]


def innage(*arguments, input=None):
    """Run a command in this process. The result has exit_code, stdout and stderr."""
    return CliRunner().invoke(main, [str(a) for a in arguments], input, catch_exceptions=False)


def unavailable(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def program(name, *folders):
    search = os.pathsep.join([os.environ["PATH"], "/usr/sbin", *map(str, folders)])
    return shutil.which(name, path=search) or unavailable(f"{name} is not installed")


def free_port():
    """Left in TIME_WAIT: for a minute a server can name it, but the system gives it to nobody."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = server.getsockname()
        with socket.create_connection(address):
            server.accept()[0].close()
    return address[1]
