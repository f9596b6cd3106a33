import pytest

from acquisition.config.site import load_site
from acquisition.service import open_service
from acquisition.store.engines import DatabaseInUseError
from tests.support.history import MIDNIGHT
from tests.support.service import observed, radar, served, tank, write_site


async def test_a_bug_that_one_tank_meets_spoils_that_tank_alone(tmp_path, monkeypatch, caplog):
    path = write_site(tmp_path, radar("tcp://127.0.0.1:1") + tank() + tank("T2"))
    async with served(path, polling=False) as site:
        service, motion = site.service, site.service.movements.motion

        def volumes(second):
            for tank_id in ("T1", "T2"):
                service.observe(tank_id, observed(MIDNIGHT + second, 2.0))
            return [state.inventory.tov_m3 for state in service.board.states.values()]

        monkeypatch.setattr(
            service.movements, "motion", lambda state: 1 / 0 if state.id == "T1" else motion(state)
        )
        assert volumes(0) == volumes(1) == [None, 200]
        assert service.board.states["T1"].inventory.quality.word == "bad"
        assert service.health.problems["tanks"].startswith("T1: ")
        assert caplog.text.count("Traceback") == 1

        monkeypatch.undo()
        assert volumes(2) == [200, 200]
        assert service.health.problems == {}


async def test_a_command_learns_of_the_running_service_before_it_reads_any_table(tmp_path):
    path = write_site(tmp_path, radar("tcp://127.0.0.1:1") + tank())
    async with served(path, polling=False):
        (tmp_path / "t1.csv").write_text("half edited")
        with pytest.raises(DatabaseInUseError):
            async with open_service(load_site(path)):
                pass
