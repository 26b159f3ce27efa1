"""The points that release 0.1.0 left in a browser are shown, exported, copied and kept."""

import csv
import json

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.dashboard.pages import WEB, download, open_tab, part, stored, with_jobs
from tests.support.browser import CHROMIUM, HOST, launch
from tests.support.waiting import PATIENCE_S

COLUMNS = (
    "id,n,e,height,code,system,etrs89_lat,etrs89_lon,etrs89_h,model,time,rover,fix,epochs,"
    "antenna_height,scatter_plan,scatter_height,sigma_gnss_plan,sigma_gnss_height,"
    "sigma_model_plan,sigma_model_height,coverage,sheet,warnings"
)


@pytest.mark.parametrize("may_write", [False, True])
def test_measured_points_1_are_exported_with_the_released_columns(
    daemon, program, released, tmp_path, may_write
):
    storage = json.loads((released / "measured-points-1.json").read_text("utf-8"))
    office = daemon(
        with_jobs(tmp_path), web=WEB + ("" if may_write else 'write_token = "not-given"')
    )
    with sync_playwright() as playwright:
        page = launch(playwright, program(CHROMIUM)).new_page(locale="en-GB")
        page.set_default_timeout(PATIENCE_S * 1000)
        page.add_init_script(f"Object.assign(localStorage, {json.dumps(storage)})")
        page.goto(f"http://{HOST}:{office.port}/field")
        said = "copied into the job “imported”: 3" if may_write else "add write_token"
        for _ in range(2):
            page.reload()
            expect(page.locator(".tasks")).to_contain_text(said, timeout=PATIENCE_S * 1000)
        files = [download(part(open_tab(page, "points"), "oldCsv"))]
        kept = stored(page)
        if may_write:
            part(page, "openImported").click()
            files.append(office.get("/api/jobs/imported/export?format=csv")[1].lstrip("\ufeff"))
        else:
            assert office.json("/api/jobs") == {"jobs": []}
        expect(part(page, "id")).to_have_text(["P3", "P2", "P1"], timeout=PATIENCE_S * 1000)

    assert kept == {key: text for key, text in storage.items() if ".point." in key}
    points = [json.loads(kept[key]) for key in sorted(kept)]
    assert len(points) == 3
    for lines in map(str.splitlines, files):
        assert (lines[0] + ",").startswith(COLUMNS + ",")
        for row, point in zip(csv.DictReader(lines), points, strict=True):
            for name in "id", "code", "time", "model":
                assert row[name] == point[name]
            assert {"n": float(row["n"]), "e": float(row["e"])} == point[row["system"]]
            assert float(row["height"]) == point["height"]
