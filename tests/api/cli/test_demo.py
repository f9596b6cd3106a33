import re
import signal
import subprocess

import httpx2
import pytest

from tests.support.programs import INNAGE
from tests.support.waiting import PATIENCE_S, wait_until


def test_the_demo_surveys_32_t3_and_then_gauges_it_as_it_fills(tmp_path):
    command = [*INNAGE, "demo", "--port", "0"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as demo:
        try:
            said = ""
            while "Ctrl-C" not in said:
                said += (line := demo.stdout.readline())
                assert line, said
            assert "SIMULATED" in said
            # La Rosa's tank, with its floor and deadwood, to the tolerance of so few points.
            assert float(re.search(r"Capacity: ([\d.]+) m3", said)[1]) == pytest.approx(
                1724.340, rel=0.0015
            )
            with httpx2.Client(
                base_url=re.search(r"curl (\S+)/tanks", said)[1],
                trust_env=False,
                timeout=PATIENCE_S,
            ) as api:

                def gsv_m3():
                    return api.get("/tanks/32-T3").json()["gsv_m3"] or 0

                first_m3 = wait_until(gsv_m3)
                wait_until(lambda: gsv_m3() > first_m3, every_s=0.2)
                assert len(api.get("/tanks/8D-1/history").json()) > 1400
                wait_until(
                    lambda: api.get("/tanks/32-T3/tables").json()[-1]["source"] == "survey 1",
                    every_s=0.5,
                )
                assert len(api.get("/surveys/1/shots").json()) == 53
        finally:
            demo.send_signal(signal.SIGINT)
    assert demo.returncode == 0
    assert list(tmp_path.iterdir()) == []
