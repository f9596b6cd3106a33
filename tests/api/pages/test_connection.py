"""A page whose service needs a token, freezes, stops and comes back."""

import re
import signal
import subprocess
from contextlib import ExitStack

from playwright.sync_api import expect

from simulators.gauges import Radar
from simulators.modbus import ModbusBus
from simulators.tank import SimulatedTank
from tests.support.browser import accessibility_faults, visiting
from tests.support.programs import INNAGE, free_port
from tests.support.service import in_background, radar, running, tank, write_site

# Timed in the page, from the last bytes that it was sent, so a busy test runner adds nothing.
_SILENCE_BEFORE_THE_BANNER = """async () => {
    const { live } = await import("/pages/core/live.js");
    const { now } = await import("/pages/core/time.js");
    window.silence = new Promise(resolve => {
        const observer = new MutationObserver(() => resolve(now() - live.heardAt));
        observer.observe(document.querySelector(".lost"), { childList: true });
    });
}"""


def test_the_page_says_that_it_lost_the_service_and_recovers_by_itself(browser, tmp_path):
    simulated = SimulatedTank(5.0, 15.0)
    with in_background(ModbusBus({1: Radar(simulated)}).serving("tcp")) as (port,):
        http = f'listen = "127.0.0.1:{free_port()}"\nanonymous_read = false'
        site_file = write_site(tmp_path, radar(port.url) + tank(), http=http)
        made = subprocess.check_output([*INNAGE, "token", "create", site_file, "eva"], text=True)
        token = re.search(r"innage_\w+", made)[0]
        with ExitStack() as stack:
            with running(site_file) as served:
                visit = stack.enter_context(visiting(browser, served.url))
                visit.expected += ["status of 401", "net::ERR_"]
                page = visit.page
                page.get_by_label("Token").fill(token)
                assert accessibility_faults(page) == []
                page.keyboard.press("Enter")
                level, banner = page.locator(".level"), page.get_by_text("No connection")
                expect(level).to_have_text("5.000 m")
                expect(page.get_by_text("No alarms")).to_be_visible()

                # A frozen service closes no socket, as with a cut cable.
                page.evaluate(_SILENCE_BEFORE_THE_BANNER)
                served.process.send_signal(signal.SIGSTOP)
                try:
                    assert page.evaluate("silence") < 5000
                    expect(banner).to_be_visible()
                    expect(level).to_have_css("text-decoration-line", "line-through")
                finally:
                    served.process.kill()

            simulated.level_m = 6.0
            with running(site_file):
                expect(level).to_have_text("6.000 m")
                expect(banner).to_have_count(0)
                expect(level).to_have_css("text-decoration-line", "none")
