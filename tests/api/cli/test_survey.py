import json
import signal
import subprocess

import pytest

from api.cli.surveying.prompts import Display
from benchmarks.trials.survey_kills import trial
from simulators.ports import TcpPort
from simulators.total_station.geocom import GeoComInterface
from simulators.total_station.gsi import GsiInterface
from simulators.total_station.station import Fault
from tests.support.programs import INNAGE, innage
from tests.support.service import in_background, running, write_site
from tests.support.survey import station_in, station_keys, tank_text, workers_as_threads


@pytest.fixture
def tank_file(tmp_path):
    path = tmp_path / "tank #1 100%.toml"
    path.write_text(tank_text())
    return path


@pytest.fixture
def ctrl_c():
    """A suite started in the background ignores SIGINT, and so would its subprocesses."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def survey(*arguments, exit_code=0, input=None):
    result = innage("survey", *arguments, input=input)
    assert result.exit_code == exit_code, result.stderr
    return result


def test_a_laptop_needs_only_a_tank_file(tank_file):
    tank_file.write_text(tank_text(courses=1))
    station = station_in(faults={60: Fault.BUMP})
    with in_background(TcpPort(GeoComInterface(station).serve)) as (port,):
        first = survey(
            "start", tank_file, "--link", port.url, "--welds", "5 deg:6", "--no-floor", exit_code=1
        )
        assert "check 3 FAILED (driven, distances only)" in first.stderr
        assert "Verdict: does not meet" in first.stdout
        assert "(--accept-failures)" in survey("finish", tank_file, exit_code=2).stderr
        fit = json.loads(survey("resume", tank_file, "--json").stdout)["fit"]
        assert fit["passed"]
        wall = [point for point in fit["points"] if point["used"] and point["deviation_m"]]
        survey("exclude", tank_file, wall[0]["number"], "--reason", "scale", "--again")
        assert "paused" in survey("list", tank_file).stdout
        assert f"{wall[0]['target']} " in survey("resume", tank_file, "--every-shot").stderr
        assert "passed" in survey("check", tank_file).stderr
    assert "replaced: scale" in survey("status", tank_file, "--shots").stdout
    survey("export", tank_file, "-o", exported := tank_file.with_name("points.gsi"))
    fitted = json.loads(innage("fit", exported, "--json").stdout)
    assert fitted["partitions"][0]["radius_m"] == pytest.approx(7, abs=3e-4)
    assert tank_file.with_suffix(".surveys.db").exists()


def test_a_new_link_keeps_the_protocol(tank_file):
    interface = GsiInterface(station_in(motorised=False))
    with in_background(TcpPort(interface.serve), TcpPort(interface.serve)) as (first, second):
        survey("start", tank_file, "--link", first.url, "--protocol", "gsi", input="", exit_code=1)
        resumed = survey("resume", tank_file, "--link", second.url, "--json", input="", exit_code=1)
    assert "Aim at the wall" in resumed.stderr
    assert f'"instrument": "gsi {second.url}"' in resumed.stdout


def test_killed_and_bumped_it_loses_nothing_and_stays_true(tmp_path, monkeypatch):
    workers_as_threads(monkeypatch)
    outcome = trial(tmp_path, kills=1, courses=2, seed=1)
    assert (outcome.kills, outcome.lost, outcome.voided_used) == (1, 0, 0)
    assert outcome.acknowledged > 100
    assert outcome.worst_off_wall_m < 0.004
    assert abs(outcome.capacity_error) < 2e-4


@pytest.mark.usefixtures("ctrl_c")
def test_commands_go_through_a_running_service_and_ctrl_c_pauses(tank_file):
    station = station_in(shot_s=0.05)
    with (
        in_background(TcpPort(GeoComInterface(station).serve)) as (port,),
        running(site := write_site(tank_file.parent, station_keys(port.url))) as service,
    ):
        start = ["start", site, "--tank-file", tank_file, "--instrument", "ts", "--every-shot"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        with subprocess.Popen([*INNAGE, "survey", *start], **pipes) as process:
            assert process.stderr.readline().startswith("shot 1 ")
            process.send_signal(signal.SIGINT)
            assert "innage survey resume" in process.communicate()[1]
        assert service.get("/api/v1/surveys/1")["state"] == "paused"
        station.shot_s = 0
        survey("resume", site)
        assert service.get("/api/v1/surveys/1")["state"] == "complete"


def test_a_mistyped_reading_is_asked_for_again(tank_file):
    typed = "36 90\n36 90 seven\n36.3000 90.0000 7,25\ns\n"
    result = survey("start", tank_file, "--typed", "--angle-unit", "dms", input=typed, exit_code=1)
    assert "Aim at the wall, about level, point 1 of 6 (Hz 30°00′, V 90°00′)" in result.stderr
    assert result.stderr.count("warning:") == 2
    first, second = json.loads(survey("status", tank_file, "--shots", "--json").stdout)["shots"]
    assert (first["hz_deg"], first["slope_m"]) == pytest.approx((36.5, 7.25))
    assert second["status"] == "skipped"
    assert "--survey 1" in survey("start", tank_file, "--typed", input="", exit_code=1).stderr


def test_aims_are_shown_in_the_instruments_unit():
    assert Display("gon").aim({"hz_deg": 90.0, "zenith_deg": None}) == " (Hz 100.00 gon)"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["start"], "give either --link, or --typed"),
        (["start", "--link", "COM3"], "is not a link"),
        (["start", "--instrument", "ts"], "needs a site file"),
        (
            ["start", "--typed", "--shell-temperature", "20"],
            "--shell-temperature: 20 has no unit",
        ),
        (["resume"], "has no survey yet"),
        (["export", "-o", "points.dxf"], "must end in .csv or .gsi"),
        (["finish", "-o", "nowhere/table.pdf"], "there is no folder nowhere"),
        (["finish", "--in-service-from", "now"], "needs a site file"),
    ],
)
def test_bad_input_is_named(tank_file, arguments, words):
    assert words in survey(*arguments, tank_file, exit_code=2).stderr


def test_the_simulator_is_aimed_from_the_keyboard():
    arguments = [
        "simulate",
        "total-station",
        "--keyboard",
        "--noise",
        "0 mm",
        "--off-centre",
        "2 m",
    ]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([*INNAGE, *arguments], **pipes) as process:
        print("315 90", file=process.stdin, flush=True)  # through the axis, from the south-east
        shown = [process.stdout.readline() for _ in range(2)][1]
        process.terminate()
        assert (shown, process.wait()) == ("315.0000 90.0000 12.0000\n", 0)


def test_the_simulator_names_the_kinds_of_fault():
    result = innage("simulate", "total-station", "--fault", "gremlin@3")
    assert result.exit_code == 2
    assert "flat-battery" in result.stderr
