"""Headless Chromium on the real program's pages."""

from contextlib import contextmanager
from types import SimpleNamespace

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from tests.support.programs import program

PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True}
_PATIENCE_MS = 45_000
_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
]


@contextmanager
def chromium():
    """Playwright runs an event loop in this thread until the block ends."""
    path = program("chromium")
    expect.set_options(timeout=_PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_OFFLINE)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def visiting(browser, url, address="", remembered=None, **context_options):
    """Gives `page`, and `expected`: parts of the console errors that the test means to cause.

    Any other error, and any request to another host, fails the test as the block ends.
    """
    context = browser.new_context(**{"locale": "en-US"} | context_options)
    context.set_default_timeout(_PATIENCE_MS)
    page, errors, requests = context.new_page(), [], []

    def note(message):
        if message.type == "error":
            errors.append(f"{message.text} at {message.location['url']}")

    page.on("console", note)
    page.on("pageerror", lambda error: errors.append(error.stack))
    page.on("request", lambda request: requests.append(request.url))
    for name, value in (remembered or {}).items():
        page.add_init_script(f"localStorage['innage.{name}'] ??= '{value}'")
    visit = SimpleNamespace(page=page, expected=[])
    try:
        page.goto(f"{url}/#/{address}")
        yield visit
        # Judged before closing, which cuts off the requests under way.
        surprises = [each for each in errors if not any(part in each for part in visit.expected)]
    finally:
        context.close()
    foreign = [each for each in requests if not each.removeprefix("blob:").startswith(f"{url}/")]
    assert not surprises, surprises
    assert not foreign, foreign


def settled(page):
    """Waits until the page has all that it fetches."""
    expect(page.locator("h1")).to_be_visible()
    expect(page.get_by_text("Loading…").or_(page.get_by_text("Cargando…"))).to_have_count(0)


def accessibility_faults(page):
    violations = Axe().run(page).response["violations"]
    return [
        (each["id"], [node["html"] for node in each["nodes"]])
        for each in violations
        if each["impact"] in ("serious", "critical")
    ]


def press(scope, name):
    scope.get_by_role("button", name=name, exact=True).click()


def downloaded(page, name):
    """The bytes of the file that a button fetches."""
    with page.expect_download() as download:
        press(page, name)
    return download.value.path().read_bytes()
