"""Take the manual's pictures of `rtktrans demo`: python -m tools.screenshots"""

import io
import shutil
import subprocess
import sys

from PIL import Image
from playwright.sync_api import Browser, Page, sync_playwright

from tests.support import ROOT
from tests.support.browser import launch
from tests.support.peers import free_port

_GAP_PX = 24


def main() -> None:
    port = free_port()
    command = [sys.executable, "-m", "rtktrans", "demo", "--listen", f"127.0.0.1:{port}"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as demo, sync_playwright() as playwright:
        try:
            assert demo.stdout and demo.stdout.readline()
            _take(launch(playwright, shutil.which("chromium")), f"http://127.0.0.1:{port}")
        finally:
            demo.terminate()


def _take(browser: Browser, address: str) -> None:
    def open_page(path: str, width: int, height: int) -> Page:
        page = browser.new_page(viewport={"width": width, "height": height})
        page.goto(address + path)
        return page

    desktop = open_page("/", 1360, 860)
    desktop.click("#layers summary")
    _save("map.png", desktop)

    tablet = open_page("/field?rover=sim-vlora", 1080, 760)
    tablet.click("#measure [data-part=start]")
    tablet.wait_for_selector(".outcome[data-kind=good]")
    phone = open_page("/field?rover=sim-tirana", 375, 760)
    phone.click("#languages >> text=SQ")
    phone.click("#tabs [value=stake]")
    phone.click("[data-part=fromKeys]")
    for axis, text in enumerate(["4577880", "4401150", "109.5"]):
        phone.fill(f"#target [data-part=value{axis}]", text)
    phone.click("#target .primary")
    _save("field.png", tablet, phone)


def _save(name: str, *pages: Page) -> None:
    pages[0].wait_for_timeout(1500)
    shots = [Image.open(io.BytesIO(page.screenshot())) for page in pages]
    width = sum(shot.width + _GAP_PX for shot in shots) - _GAP_PX
    sheet, left = Image.new("RGB", (width, shots[0].height), "#d5dbe1"), 0
    for shot in shots:
        sheet.paste(shot, (left, 0))
        left += shot.width + _GAP_PX
    small = sheet.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=3, dither=Image.Dither.NONE)
    small.save(ROOT / "docs" / "images" / name, optimize=True)


if __name__ == "__main__":
    main()
