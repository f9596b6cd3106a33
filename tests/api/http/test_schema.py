"""Requests made up from the OpenAPI document, valid and not, against the real program."""

import os
import subprocess
import sys

from tests.support.service import radar, running, tank, write_site

# Requests name things that exist, to get past the 404. The schemas describe the metric keys.
CONFIG = """
[parameters]
tank_id = "T1"
kind = "gauge-failure"
units = "metric"
"""


def test_no_request_gets_a_500(tmp_path):
    (tmp_path / "schemathesis.toml").write_text(CONFIG)
    with running(write_site(tmp_path, radar("tcp://127.0.0.1:1") + tank())) as served:
        run = subprocess.run(
            [
                *(sys.executable, "-m", "schemathesis.cli", "run", f"{served.url}/openapi.json"),
                *("--header", f"Authorization: {served.client.headers['Authorization']}"),
                *("--checks", "not_a_server_error,response_schema_conformance"),
                *("--phases", "fuzzing", "--mode", "all", "--seed", "1"),
                *("--max-examples", os.environ.get("INNAGE_FUZZ_EXAMPLES", "8")),
                *("--suppress-health-check", "all", "--generation-database", "none"),
                *(
                    "--request-timeout",
                    "120",
                ),  # an upload starts a process, slowly on a busy machine
                # The stream never ends, and a figure that is unknown is rightly a 503.
                *("--exclude-operation-id", "events", "--exclude-operation-id", "one_figure"),
            ],
            cwd=tmp_path,
            capture_output=True,
            text=True,
        )
    assert run.returncode == 0, run.stdout + run.stderr
    assert "Traceback" not in served.log.read_text()
