"""The points that an earlier release left in the browser, and their CSV."""

import csv
import itertools

from playwright.sync_api import expect

from rtktrans.protocols.csv_text import spreadsheet_text
from tests.dashboard.pages import assert_accessible, call, download, open_tab, part, stored

# As release 1 wrote it. Every later release must open this.
VERSION_1 = (
    '{"version":1,"id":"K7","code":"kufi","rover":"pole1","time":"2026-05-04T10:15:30.200Z",'
    '"fix":"rtk_fixed","epochs":10,"etrs89":{"lat":41.327572017,"lon":19.818724278,"h":146.023},'
    '"krgjsh":{"n":4576969.0,"e":484825.0},"alb86":{"n":4577758.0,"e":4401238.0},"height":109.7,'
    '"sigma":{"gnss_plan":0.013,"gnss_height":0.018,"model_plan":0.12,"model_height":0.2},'
    '"scatter":{"plan":0.004,"height":0.007},"coverage":"grid","sheet":"K-34-100-(11)-a",'
    '"model":"albania-2025","warnings":[],"antenna_height":2}'
)


def test_version_1_opens_and_unknown_records_are_left_alone(office, visit, pole):
    records = {
        "rtktrans.point.2": VERSION_1.replace('"version":1', '"version":2'),
        "rtktrans.point.3": VERSION_1[:90],
        "rtktrans.point.4": VERSION_1.replace("4577758.0", '"north"'),
        "rtktrans.point.01777889730200.1": VERSION_1,
    }
    page = visit(office, pole(office, "heir").field)
    page.evaluate("(records) => Object.assign(localStorage, records)", records)
    page.reload()
    points = open_tab(page, "points")
    expect(points).to_contain_text("copied into the job “imported”: 1")
    assert download(part(points, "oldCsv")).splitlines()[1:] == [
        "K7,4577758.0000,4401238.0000,109.7000,kufi,alb86,41.327572017,19.818724278,146.0230,"
        "albania-2025,2026-05-04T10:15:30.200Z,pole1,rtk_fixed,10,2.0000,0.0040,0.0070,"
        "0.0130,0.0180,0.1200,0.2000,grid,K-34-100-(11)-a,"
    ]
    expect(points).to_contain_text("Some stored points cannot be read")
    assert stored(page) == records
    assert_accessible(page)


def test_text_is_guarded_for_spreadsheets_as_the_daemon_does(office, visit):
    letters = "=+-@＝'1.e \t\n\xa0\",a"
    texts = ["".join(three) for three in itertools.product(letters, repeat=3)] + ["-1.5e-3", "-1e"]
    page = visit(office, "/field")
    cells = call(page, "field/export/csv", "(m, texts) => texts.map(m.textCell)", texts)
    assert next(csv.reader([",".join(cells)])) == list(map(spreadsheet_text, texts))
