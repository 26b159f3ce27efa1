"""The points that release 0.1.0 left in a browser are shown, exported and kept."""

import csv
import json

from playwright.sync_api import sync_playwright

from tests.dashboard.pages import WEB, export, stored
from tests.support.browser import HOST, launch
from tests.support.waiting import PATIENCE_S

COLUMNS = (
    "id,n,e,height,code,system,etrs89_lat,etrs89_lon,etrs89_h,model,time,rover,fix,epochs,"
    "antenna_height,scatter_plan,scatter_height,sigma_gnss_plan,sigma_gnss_height,"
    "sigma_model_plan,sigma_model_height,coverage,sheet,warnings"
)


def test_measured_points_1_are_exported_with_the_released_columns(
    daemon, program, released, tmp_path
):
    storage = json.loads((released / "measured-points-1.json").read_text("utf-8"))
    office = daemon("", web=WEB)
    with sync_playwright() as playwright:
        page = launch(playwright, program("chromium")).new_page(locale="en-GB")
        page.set_default_timeout(PATIENCE_S * 1000)
        page.add_init_script(f"Object.assign(localStorage, {json.dumps(storage)})")
        page.goto(f"http://{HOST}:{office.port}/field")
        lines = export(page, "csv", tmp_path).read_text("utf-8-sig").splitlines()
        kept = stored(page)

    assert kept == {key: text for key, text in storage.items() if ".point." in key}
    assert (lines[0] + ",").startswith(COLUMNS + ",")
    points = [json.loads(kept[key]) for key in sorted(kept)]
    assert len(points) == 3
    for row, point in zip(csv.DictReader(lines), points, strict=True):
        for name in "id", "code", "time", "model":
            assert row[name] == point[name]
        assert {"n": float(row["n"]), "e": float(row["e"])} == point[row["system"]]
        assert float(row["height"]) == point["height"]
