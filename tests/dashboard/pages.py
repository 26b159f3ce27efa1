"""What the dashboard's tests do again and again."""

import contextlib
import json
import threading
from urllib.parse import quote

from playwright.sync_api import expect
from pyproj import Geod
from websockets.exceptions import ConnectionClosed

from tests.support.browser import HOST
from tests.support.sentences import TIRANA, epoch

WEB = f'hosts = ["{HOST}"]\n'
MARKUP = "<img src=x onerror=alert(1)><b>&amp;"
ROME = {"lat": 41.9, "lon": 12.5}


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


def start_measuring(page, name, code="", epochs=1):
    form = open_tab(page, "measure")
    for field, text in ("name", name), ("code", code), ("epochs", str(epochs)):
        part(form, field).fill(text)
    part(form, "start").click()
    return part(form, "outcome")


def measure(page, name, code="", epochs=1):
    expect(start_measuring(page, name, code, epochs)).to_contain_text(f"Point {name} saved")


def export(page, kind, folder):
    with page.expect_download() as download:
        part(open_tab(page, "points"), kind).click()
    path = folder / download.value.suggested_filename
    download.value.save_as(path)
    return path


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
