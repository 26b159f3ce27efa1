"""A browser that can reach only the daemon, and receivers that a test moves about."""

import contextlib

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.dashboard.pages import WEB, Pole, with_jobs
from tests.support.browser import CHROMIUM, HOST, launch
from tests.support.daemon import Daemon
from tests.support.jobs_api import request as api_request
from tests.support.waiting import PATIENCE_S

expect.set_options(timeout=PATIENCE_S * 1000)


# Not for the session: Playwright keeps an event loop running, which other tests cannot share.
@pytest.fixture(scope="module")
def browser(program):
    with sync_playwright() as playwright:
        yield launch(playwright, program(CHROMIUM))


@pytest.fixture(scope="session")
def office(tmp_path_factory):
    """A daemon for the tests that leave it as it is. Their rovers come by /ingest."""
    folder = tmp_path_factory.mktemp("office")
    daemon = Daemon(folder, with_jobs(folder), web=WEB).wait_until_running()
    yield daemon
    assert daemon.stop() == 0
    assert "Traceback" not in daemon.log


@pytest.fixture
def device(browser):
    """Start browsers that share nothing. None may throw, break its policy or ask another host."""
    contexts, faults = [], []

    def start(width=1200, height=820, locale="en-GB", **options):
        viewport = {"width": width, "height": height}
        context = browser.new_context(viewport=viewport, locale=locale, **options)
        contexts.append(context)
        context.set_default_timeout(PATIENCE_S * 1000)
        context.on("weberror", lambda event: faults.append(event.error.stack))
        context.on(
            "console", lambda line: "Security Policy" in line.text and faults.append(line.text)
        )
        context.on(
            "request",
            lambda request: request.url.startswith(f"http://{HOST}:") or faults.append(request.url),
        )

        def open_tab(daemon, path="/", script=""):
            page = context.new_page()
            page.add_init_script(script)
            page.goto(f"http://{HOST}:{daemon.port}{path}")
            return page

        return open_tab

    yield start
    for context in contexts:
        context.close()
    assert not faults


@pytest.fixture
def visit(device):
    """Open tabs of one browser. A click in a covered tab can take 2 s: bring it to the front."""
    return device()


@pytest.fixture
def pole():
    """Start receivers, which stop when the test ends."""
    with contextlib.ExitStack() as stack:
        yield lambda *arguments, **place: stack.enter_context(Pole(*arguments, **place))


@pytest.fixture
def working(office, visit, pole, request):
    """A rover on a pole of 2 m, and a page with a new job for it. Both have the test's name."""
    rover = pole(office, request.node.name[:40], "?antenna_height=2")
    assert api_request(office, "PUT", f"/jobs/{rover.name}", {})[0] == 200
    page = visit(office, f"{rover.field}&job={rover.name}")
    expect(page.locator("#position")).to_have_attribute("data-live", "true")
    return rover, page
