"""How smooth the map stays with many rovers, beside the same page with one, and with a job.

Run it as ``python -m benchmarks.dashboard [ROVERS [POINTS]]``. Each rover sends five
epochs a second to the real daemon. The browser draws without a GPU, on the same machine.
"""

import random
import shutil
import sys
import tempfile
import time
from math import cos, sin
from pathlib import Path

from playwright.sync_api import Page, expect, sync_playwright

from tests.support.browser import CHROMIUM, HOST, launch
from tests.support.daemon import Daemon
from tests.support.jobs import new_store
from tests.support.large_job import add_lattice
from tests.support.peers import Feeder, Streamer, free_port
from tests.support.sentences import epoch

EPOCH_S = 0.2
SAMPLE_S = 15
# Long enough for every trail to reach its full length.
WARM_UP_S = 310

_FRAME_TIMES = """(durationMs) => new Promise((done) => {
    const times = [];
    const note = (now) => {
        times.push(now);
        if (now - times[0] < durationMs) requestAnimationFrame(note);
        else done(times.slice(1).map((time, index) => time - times[index]));
    };
    requestAnimationFrame(note);
})"""
_KEEP_PANNING = """() => {
    const map = document.getElementById("map");
    const keys = [37, 38, 39, 40];
    map.focus();
    setInterval(() => {
        keys.push(keys.shift());
        map.dispatchEvent(new KeyboardEvent("keydown", { keyCode: keys[0], bubbles: true }));
    }, 500);
}"""


def main(rovers: int = 200, points: int = 20_000) -> None:
    """Print the frame rate, the slow frames, and the share of time that the page is busy."""
    chromium = shutil.which(CHROMIUM) or sys.exit("chromium is not installed")
    print("rovers  points  view      frames/s  99th percentile  busy  heap")
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = launch(playwright, chromium)
        for count, size in dict.fromkeys([(1, 0), (1, points), (rovers, 0)]):
            page = browser.new_page(viewport={"width": 1440, "height": 900})
            _run(page, Path(folder, f"{count}-{size}"), count, size)
            page.close()


def _run(page: Page, folder: Path, count: int, points: int) -> None:
    folder.mkdir()
    store = new_store(folder)
    add_lattice(store, points)
    ports = [free_port() for _ in range(count)]
    config = "".join(f'[rovers.crew{p}]\nsource = "tcpsvr://127.0.0.1:{p}"\n' for p in ports)
    config += f'[jobs]\ndatabase = "{store.path}"\n'
    daemon = Daemon(folder, config, web=f'hosts = ["{HOST}"]').wait_until_running()
    chance = random.Random(1)
    fleet = [(Feeder(p), chance.uniform(40.2, 42.2), chance.uniform(19.6, 20.4)) for p in ports]

    def drive(tick: int) -> None:
        angle = tick / 300  # a circle of a kilometre's radius, at the speed of a car
        for feeder, lat, lon in fleet:
            feeder.send(epoch(tick * EPOCH_S, lat + 0.01 * cos(angle), lon + 0.01 * sin(angle)))

    try:
        with Streamer(drive, EPOCH_S, make=int):
            page.goto(f"http://{HOST}:{daemon.port}/")
            expect(page.locator("#count")).to_have_text(f"{count} of {count} live", timeout=30_000)
            expect(page.locator("#job")).to_contain_text(f"Points: {points}", timeout=30_000)
            page.click("#job [data-part=go]")
            time.sleep(WARM_UP_S if count > 1 else 1)
            _sample(page, count, points, "at rest")
            page.evaluate(_KEEP_PANNING)
            _sample(page, count, points, "panning")
            expect(page.locator("#count")).to_have_text(f"{count} of {count} live")
    finally:
        daemon.stop()


def _sample(page: Page, count: int, points: int, view: str) -> None:
    devtools = page.context.new_cdp_session(page)
    devtools.send("Performance.enable", {"timeDomain": "threadTicks"})

    def metric(name: str) -> float:
        metrics = devtools.send("Performance.getMetrics")["metrics"]
        return next(entry["value"] for entry in metrics if entry["name"] == name)

    before_s = metric("TaskDuration")
    frames_ms = sorted(page.evaluate(_FRAME_TIMES, SAMPLE_S * 1000))
    busy = (metric("TaskDuration") - before_s) / SAMPLE_S
    print(
        f"{count:6}  {points:6}  {view:8}  {len(frames_ms) / SAMPLE_S:8.0f}"
        f"  {frames_ms[len(frames_ms) * 99 // 100]:12.0f} ms  {busy:4.0%}"
        f"  {metric('JSHeapUsedSize') / 1e6:.0f} MB",
        flush=True,
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
