"""What the dashboard's tests do again and again."""

import contextlib
import json
import os
import threading
from pathlib import Path
from urllib.parse import quote

import pytest
from playwright.sync_api import expect
from pyproj import Geod
from websockets.exceptions import ConnectionClosed

from tests.support import ROOT
from tests.support.browser import HOST
from tests.support.jobs_api import request
from tests.support.sentences import TIRANA, epoch

WEB = f'hosts = ["{HOST}"]\n'
MARKUP = "<img src=x onerror=alert(1)><b>&amp;"
ROME = {"lat": 41.9, "lon": 12.5}
AXE = ROOT / "node_modules" / "axe-core" / "axe.min.js"
OVERFLOWING = """() => [...document.querySelectorAll("body, main, main *, body > *, dialog *")]
    .filter((node) => !node.closest("#map, #plan, svg, select, input, .card .coordinates"))
    .filter((node) => node.clientWidth && node.scrollWidth > node.clientWidth + 1)
    .map((node) => node.outerHTML.slice(0, 80))"""


def away(north_m=0.0, east_m=0.0, lat=TIRANA[0], lon=TIRANA[1]):
    """A place some metres from another, as arguments for a pole."""
    geod = Geod(ellps="GRS80")
    lon, lat, _ = geod.fwd(lon, lat, 0, north_m)
    lon, lat, _ = geod.fwd(lon, lat, 90, east_m)
    return {"lat": lat, "lon": lon}


class Pole:
    """A receiver on /ingest, which repeats its place while ``is_sending``."""

    def __init__(self, daemon, name, query="", **place):
        self.name, self.place, self.is_sending = name, place, True
        self.link = daemon.websocket(f"/ingest/{quote(name, safe='')}{query}")
        self.field = f"/field?rover={quote(name, safe='')}"
        self._seconds, self._done = 0, threading.Event()
        self._thread = threading.Thread(target=self._repeat, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self.halt()
        self.link.close()

    def halt(self):
        """Send no more by itself."""
        self._done.set()
        self._thread.join()

    def move(self, **place):
        self.place = self.place | place

    def send(self, **place):
        self._seconds += 1
        self.link.send(epoch(self._seconds, **self.place | place))

    def _repeat(self):
        with contextlib.suppress(ConnectionClosed):
            while not self._done.wait(0.125):
                if self.is_sending:
                    self.send()


def part(scope, name):
    return scope.locator(f"[data-part={name}]")


def card(page, name):
    return page.locator(f".card[data-rover={json.dumps(name)}]")


def marker(page, name):
    return page.locator(f".rover-marker[data-rover={json.dumps(name)}]")


def choose(page, word):
    """Press a system's or a language's button."""
    page.get_by_role("button", name=word, exact=True).click()


def open_tab(page, name):
    page.click(f"#tabs [value={name}]")
    return page.locator(f"#{name}")


def figures(message, system):
    """What a page should show of a position message."""
    own = message[system]
    if system == "etrs89":
        return [f"{own['lat']:.9f}", f"{own['lon']:.9f}", f"{own['h']:.3f}"]
    return [f"{value:.3f}" for value in (own["n"], own["e"], message["height"])]


def with_jobs(folder, config=""):
    """A configuration whose jobs are in a folder of the test's."""
    return f'{config}\n[jobs]\ndatabase = "{folder / "jobs.sqlite"}"\n'


def make_job(page, name):
    """Make and open a job in the field view, in either language."""
    part(open_tab(page, "job"), "make").click()
    answer(page, name=name)
    expect(part(page.locator("#band"), "job")).to_have_text(name)


def names_in(daemon, job):
    return [point["id"] for point in daemon.json(f"/api/jobs/{job}/points")["points"]]


def load_list(daemon, job, file="list.csv", **places):
    """Give a job design points in ALB86, as another tablet would."""
    rows = "".join(f"{name},{north:.4f},{east:.4f}\n" for name, (north, east) in places.items())
    path = f"/jobs/{job}/design?name={file}&system=alb86"
    as_file = {"Content-Type": "application/octet-stream"}
    status, reply = request(daemon, "POST", path, f"id,n,e\n{rows}".encode(), **as_file)
    assert status == 200, reply


def aim_at(page, name):
    """Choose a point of the job as the target, in either language."""
    stake = open_tab(page, "stake")
    if part(stake, "change").is_visible():
        part(stake, "change").click()
    part(stake, "jobSource").click()
    part(stake, "find").fill(name)
    stake.locator(".picks button", has=page.get_by_text(name, exact=True)).click()
    expect(part(stake, "title")).to_have_text(name)
    return stake


def set_pole(page, text):
    part(page, "pole").click()
    answer(page, pole=text)
    expect(part(page, "poleHeight")).to_have_text(f"{float(text.replace(',', '.')):.3f} m")


def answer(page, **texts):
    """Fill the open dialog's fields, press its main button, and return the dialog."""
    dialog = page.locator("dialog[open]").last
    for name, text in texts.items():
        dialog.locator(f"[name={name}]").fill(text)
    dialog.locator("button.primary").click()
    return dialog


def open_section(page, name):
    """Open a section of the Job tab."""
    section = open_tab(page, "job").locator(f"#{name}")
    if section.get_attribute("open") is None:
        section.locator("summary").click()
    return section


def start_measuring(page, name, code="", epochs=1):
    form = open_tab(page, "measure")
    for field, text in ("name", name), ("code", code), ("epochs", str(epochs)):
        part(form, field).fill(text)
    part(page, "start").click()
    return part(page, "outcome")


def measure(page, name, code="", epochs=1):
    expect(start_measuring(page, name, code, epochs)).to_contain_text(f"Point {name} saved")


def download(button):
    """Press a button, and return the text of the file that it gives."""
    with button.page.expect_download() as started:
        button.click()
    return Path(started.value.path()).read_text("utf-8-sig")


def assert_accessible(page):
    """Run every default rule of axe-core on what is on the screen."""
    if not AXE.exists():
        assert not os.environ.get("CI"), "axe-core is missing; run `npm ci`"
        pytest.skip("axe-core is not installed; run `npm ci`")
    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE.read_text("utf-8") + ";0")
    result = page.evaluate("axe.run({ resultTypes: ['violations'], preload: false })")
    faults = [
        (rule["id"], node["target"], node["failureSummary"])
        for rule in result["violations"]
        for node in rule["nodes"]
    ]
    assert not faults, faults


def stored(page):
    """The browser's records of points, as text by key."""
    return page.evaluate(
        "Object.fromEntries(Object.entries(localStorage).filter(([k]) => k.includes('.point.')))"
    )


def call(page, module, function, argument=None):
    """Run a function of (the module, the argument) in the page."""
    return page.evaluate(
        f"async (argument) => ({function})(await import('./static/{module}.js'), argument)",
        argument,
    )
