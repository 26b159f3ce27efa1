"""Take the manual's pictures of `rtktrans demo`: python -m tools.screenshots [FOLDER]"""

import io
import shutil
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import Browser, Page, sync_playwright

from tests.support import ROOT
from tests.support.browser import CHROMIUM, launch
from tests.support.demo import Demo, choose_target, stake_out

_GAP_PX = 24
_CORNERS = ("K3", "K4", "K10", "K9")


def main(folder: Path = ROOT / "docs" / "images") -> None:
    with (
        tempfile.TemporaryDirectory() as scratch,
        Demo(Path(scratch)) as demo,
        sync_playwright() as playwright,
    ):
        _take(launch(playwright, shutil.which(CHROMIUM)), demo, folder)


def _take(browser: Browser, demo: Demo, folder: Path) -> None:
    def open_page(path: str, width: int, height: int) -> Page:
        page = browser.new_page(viewport={"width": width, "height": height})
        page.goto(f"http://127.0.0.1:{demo.port}{path}")
        return page

    desktop = open_page("/?job=Demo", 1360, 860)
    phone = open_page(demo.field, 375, 760)
    phone.click("#languages >> text=SQ")
    for corner in _CORNERS:
        stake_out(phone, corner)
    staked = [point["key"] for point in demo.call("GET", "/jobs/Demo/points")["points"]]
    demo.call("PUT", "/jobs/Demo/parcels/12%2F3", {"corners": staked})

    tablet = open_page(demo.field, 1080, 760)
    tablet.click("#tabs [value=measure]")
    choose_target(phone, "K28")
    _save(folder / "field.png", tablet, phone)
    _save(folder / "map.png", desktop)


def _save(path: Path, *pages: Page) -> None:
    pages[0].wait_for_timeout(1500)
    shots = [Image.open(io.BytesIO(page.screenshot())) for page in pages]
    width = sum(shot.width + _GAP_PX for shot in shots) - _GAP_PX
    sheet, left = Image.new("RGB", (width, shots[0].height), "#d5dbe1"), 0
    for shot in shots:
        sheet.paste(shot, (left, 0))
        left += shot.width + _GAP_PX
    small = sheet.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=3, dither=Image.Dither.NONE)
    small.save(path, optimize=True)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
