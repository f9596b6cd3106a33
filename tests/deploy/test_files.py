import json
import os
import re
import subprocess
import sys

import pytest

from acquisition.config.site import load_site
from tests.support.programs import ROOT, program
from tests.support.service import radar, served, tank, write_site

DEPLOY = ROOT / "deploy"


def test_systemd_accepts_the_unit(tmp_path):
    unit = tmp_path / "innage.service"
    # It also wants the program to be there.
    unit.write_text(
        (DEPLOY / unit.name).read_text().replace("/opt/innage/bin/innage", sys.executable)
    )
    verdict = subprocess.run(
        [program("systemd-analyze"), "verify", unit], capture_output=True, text=True
    )
    assert verdict.returncode == 0
    assert "innage.service" not in verdict.stderr  # an unknown key is only a warning


@pytest.mark.parametrize(("backup_status", "upgraded"), [(0, True), (2, True), (1, False)])
def test_an_upgrade_stops_if_its_backup_fails(tmp_path, backup_status, upgraded):
    """Python, pip and the installed program are stand-ins, and ROOT is a scratch folder."""
    programs = tmp_path / "opt/innage/bin"
    programs.mkdir(parents=True)
    for name, body in ("pip", ""), ("innage", f'[ "$1" != backup ] || exit {backup_status}'):
        (programs / name).write_text(f"#!/bin/sh\n{body}\n")
        (programs / name).chmod(0o755)
    (tmp_path / "etc/innage").mkdir(parents=True)
    (tmp_path / "etc/innage/site.toml").touch()
    settings = os.environ | {"ROOT": str(tmp_path), "PYTHON": "true"}
    done = subprocess.run([program("bash"), DEPLOY / "install.sh"], env=settings)
    assert (done.returncode == 0) is upgraded
    assert (tmp_path / "etc/systemd/system/innage.service").exists() is upgraded


def test_the_compose_file_s_site_is_valid(tmp_path):
    text = (DEPLOY / "compose/site/site.toml").read_text().replace("/var/lib/innage", str(tmp_path))
    (tmp_path / "site.toml").write_text(text)
    assert load_site(tmp_path / "site.toml").mqtt is not None


async def test_the_dashboard_asks_only_for_metrics_that_exist(tmp_path):
    panels = json.loads((DEPLOY / "grafana-dashboard.json").read_text("utf-8"))["panels"]
    asked = {
        name for panel in panels for name in re.findall(r"innage_\w+", panel["targets"][0]["expr"])
    }
    async with served(write_site(tmp_path, radar("tcp://127.0.0.1:1") + tank()), False) as site:
        offered = set(re.findall(r"# TYPE (\w+)", (await site.client.get("/metrics")).text))
    assert len(asked) == len(panels)
    assert asked <= offered
