"""The page that converts files, with the lists that controllers export."""

import csv
import io
import re
from string import Formatter

import ezdxf
import pytest
from playwright.sync_api import expect

from rtktrans.drawings.outcome import Reason
from rtktrans.geodesy.systems import SYSTEMS
from rtktrans.pointfiles.notices import TEXTS
from tests.dashboard.pages import MARKUP, WEB, assert_accessible
from tests.support.desk import LISTS, command_line, make_site, write_shapefile
from tests.support.drawings import EAST, NORTH
from tests.support.waiting import wait_for

DROP = """([name, text]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([text], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""
HOLD_READING = """(name) => {
  const held = new Promise((resolve) => (window.finishReading = resolve));
  File.prototype.arrayBuffer = async function () {
    if (this.name === name) await held;
    return Blob.prototype.arrayBuffer.call(this);
  };
}"""
ONE_POINT = "id,n,e\nA,4577749.1,4401234.3\n"
TRANSLATIONS = """async (paths) => {
  const modules = await Promise.all(paths.map((path) => import(`./static/${path}.js`)));
  return Object.assign({}, ...modules.map((each) => each.default));
}"""


@pytest.fixture
def page(visit, office):
    return visit(office, "/convert")


def give(page, files, source, target):
    page.select_option("#source", source)
    page.select_option("#target", target)
    page.set_input_files("#files", files)


def press(page, text):
    page.get_by_role("button", name=text, exact=True).click()


def download(page):
    with page.expect_download() as started:
        page.click("#save")
    return started.value.path().read_bytes()


def first_row(page):
    return next(csv.DictReader(io.StringIO(download(page).decode("utf-8-sig"))))


def test_every_code_is_worded_in_both_languages(page):
    paths = [f"common/notice-texts/{name}" for name in ("files", "lists", "drawings")]
    notices = page.evaluate(TRANSLATIONS, paths)
    left = {"left", *(f"left_{reason.name.lower()}" for reason in Reason)}
    assert set(notices) == set(TEXTS) | left
    words = page.evaluate(TRANSLATIONS, ["common/notice-texts/words", "convert/texts"])
    assert {f"word.{name}" for name in SYSTEMS} <= set(words)

    def fields(text):
        return {name for _, name, _, _ in Formatter().parse(text) if name}

    for code, (english, albanian) in (notices | words).items():
        assert fields(english) == fields(albanian), code
        assert not re.search(r"--\w", english + albanian), code
        if code in TEXTS:
            assert fields(english) <= fields(TEXTS[code]), code


def test_a_list_is_shown_as_understood_and_downloaded_as_the_command_writes_it(page, tmp_path):
    expect(page.locator("#source")).to_have_value("")
    assert_accessible(page)
    give(page, LISTS / "measured-height.csv", "krgjsh", "alb86")
    expect(page.locator("#progress")).to_contain_text(re.compile(r"converted: 3\. .* from Tiran"))
    expect(page.locator("#understood tbody tr").first).to_contain_text("110.81")
    expect(page.locator(".country .dot")).to_have_count(3)
    assert_accessible(page)
    expected = command_line(LISTS / "measured-height.csv", "krgjsh", "alb86", tmp_path / "a.csv")
    assert download(page) == expected

    press(page, "Levelled")
    assert float(first_row(page)["height"]) == pytest.approx(111.067, abs=1e-3)
    # An answer holds for one file.
    page.set_input_files("#files", LISTS / "local-h-and-wgs84-h.csv")
    expect(page.locator("#save")).to_contain_text("local-h-and-wgs84-h-alb86.csv")
    expect(page.locator("#answers button")).to_have_count(0)
    assert float(first_row(page)["height"]) == pytest.approx(110.817, abs=1e-3)


def test_what_is_ambiguous_is_answered_with_buttons(page):
    give(page, LISTS / "elevation-equals-altitude.csv", "krgjsh", "alb86")
    expect(page.locator("[data-code=heights_alike]")).to_contain_text("differ by 36 m")
    expect(page.locator("#save")).to_have_count(0)
    press(page, "Ellipsoidal")
    assert float(first_row(page)["height"]) == pytest.approx(110.817, abs=1e-3)

    give(page, LISTS / "packed-angles.csv", "etrs89", "alb86")
    expect(page.locator("[data-code=angles_look_packed]")).to_be_visible()
    expect(page.locator("text.reading")).to_have_text(["dd.mmssss", "Decimal degrees"])
    assert_accessible(page)
    press(page, "dd.mmssss")
    expect(page.locator("#progress")).to_contain_text("converted: 200")

    give(page, LISTS / "krgjsh-with-lat-lon.csv", "alb86", "etrs89")
    expect(page.locator("[data-code=system_disproved]")).to_be_visible()
    press(page, "KRGJSH")
    expect(page.locator("#source")).to_have_value("krgjsh")

    give(page, LISTS / "korce-cad-order.csv", "alb86", "etrs89")
    press(page, "East first")
    expect(page.locator("#progress")).to_contain_text("from Korçë")


def test_the_cases_are_worded_in_albanian(page):
    press(page, "SQ")
    for name, source, said in [
        ("packed-small-site.csv", "etrs89", "Këndet lexohen në dy mënyra"),
        ("korce-without-the-4.csv", "krgjsh", "km nga qyteti"),
        ("very-wide-row.xlsx", "alb86", "tepër i gjerë"),
        ("elevation-and-ortho.csv", "etrs89", "si lartësi elipsoidale"),
        ("z-and-h.csv", "alb86", "si lartësi mbi nivelin e detit"),
        ("parcel.dxf", "alb86", "Z mbetet siç është"),
    ]:
        give(page, LISTS / name, source, "utm34")
        expect(page.locator("#check")).to_contain_text(said)
        assert not re.search(r"undefined|\[object|[{}]", page.inner_text("main"))
    page.evaluate(DROP, ["plan.dwg", "AC1032\0\0"])
    expect(page.locator("#problem")).to_contain_text("DWG dhe nuk lexohet këtu; ruajeni si DXF")


def test_rows_that_failed_must_be_acknowledged(page):
    page.set_viewport_size({"width": 360, "height": 740})
    text = f"id,n,e\n{MARKUP},4577749.1,4401234.3\nB,4577750.1,<i>\nC,5577749.1,4401234.3\n"
    give(page, [], "alb86", "krgjsh")
    page.evaluate(DROP, ["rows.csv", text])
    expect(page.locator("#faults h3")).to_have_text("Rows not converted: 2 of 3")
    expect(page.locator("#faults li").first).to_have_text("Line 3: e “<i>” is not a number")
    expect(page.locator("#understood")).to_contain_text(MARKUP)
    expect(page.locator("#save")).to_be_disabled()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert_accessible(page)
    press(page, "SQ")
    expect(page.locator("#faults li").first).to_have_text("Rreshti 3: e “<i>” nuk është numër")
    page.check("#accept")
    assert first_row(page)["id"] == MARKUP
    page.select_option("#target", "utm34")
    expect(page.locator("#save")).to_contain_text("rows-utm34.csv")
    expect(page.locator("#save")).to_be_disabled()


def test_entities_left_behind_must_be_acknowledged(page, tmp_path):
    drawing = ezdxf.new()
    drawing.modelspace().add_line((EAST, NORTH), (EAST + 10, NORTH))
    drawing.modelspace().add_line((0, 0), (297, 0), {"layer": "KORNIZA"})
    drawing.saveas(tmp_path / "plan.dxf")
    give(page, tmp_path / "plan.dxf", "alb86", "krgjsh")
    expect(page.locator("#faults li")).to_have_text(
        "Layer “KORNIZA”, 1 × LINE: outside the model, so left where it was"
    )
    expect(page.locator("#findings")).to_contain_text("Z is kept")
    expect(page.locator("#findings button")).to_have_count(0)
    expect(page.locator("#save")).to_be_disabled()


def test_columns_are_named_from_menus(page):
    give(page, [], "alb86", "krgjsh")
    page.evaluate(DROP, ["two.csv", "id,n,e,n,e\nA,4577749.1,4401234.3,4578000.5,4402000.5\n"])
    expect(page.locator("#problem")).to_contain_text("both named")
    for number, role in (1, "id"), (4, "n"), (5, "e"):
        page.get_by_label(f"Column {number}").select_option(role)
    press(page, "Use these columns")
    expect(page.locator("#understood tbody")).to_contain_text("4578000.5000")


def test_the_menus_begin_with_the_columns_found_and_a_height_has_its_kind(page):
    give(page, LISTS / "z-and-h.csv", "alb86", "krgjsh")
    expect(page.locator("#save")).to_be_visible()
    page.get_by_text("Say what the columns hold").click()
    roles = page.locator("#cells select").evaluate_all("(menus) => menus.map((m) => m.value)")
    assert roles == ["id", "n", "e", "levelled", ""]
    page.get_by_label("Column 4").select_option("")
    page.get_by_label("Column 5").select_option("ellipsoidal")
    press(page, "Use these columns")
    row = first_row(page)
    assert (row["h"], float(row["height"])) == ("146.0000", pytest.approx(109.681, abs=1e-3))
    expect(page.get_by_label("Column 5")).to_have_value("ellipsoidal")


def test_a_shapefile_may_come_in_parts_and_a_site_may_be_dropped(page, tmp_path):
    files = write_shapefile(tmp_path)
    give(page, [tmp_path / "parcela.dbf", tmp_path / "parcela.prj"], "alb86", "krgjsh")
    expect(page.locator("#problem")).to_contain_text("parcela.shp is missing")
    page.set_input_files("#files", tmp_path / "parcela.shp")
    expect(page.locator("#problem")).to_contain_text("parcela.shx is missing")
    page.set_input_files("#files", [file for file in files if file.suffix in (".shx", ".cpg")])
    expect(page.locator("#save")).to_have_text("Download parcela-krgjsh.zip")

    site = make_site(tmp_path)
    give(page, LISTS / "site-checks.csv", "etrs89", "alb86")
    expect(page.locator("#save")).to_contain_text("site-checks")
    page.evaluate(DROP, ["site.json", site.read_text()])
    expect(page.locator("#findings")).to_contain_text(", site ")
    output = tmp_path / "out.csv"
    assert download(page) == command_line(
        LISTS / "site-checks.csv", "etrs89", "alb86", output, site=site
    )


def test_a_reply_to_an_older_choice_is_never_shown(page):
    held = []
    page.route("**/api/convert?*", lambda route: held.append(route))
    with page.expect_request("**/api/convert?*"):
        give(page, LISTS / "z-and-h.csv", "alb86", "krgjsh")
    page.select_option("#target", "utm34")
    with page.expect_request("**/api/convert?*target=utm34*"):
        held[0].continue_()
    expect(page.locator("#progress")).to_have_text("Converting…")
    expect(page.locator("#save")).to_have_count(0)
    held[1].fulfill(status=422, json={"error": "the work took over 120 s"})
    expect(page.locator("#problem")).to_contain_text("more time or memory")
    page.unroute("**/api/convert?*")
    press(page, "Try again")
    expect(page.locator("#save")).to_contain_text("z-and-h-utm34.csv")


def test_the_page_asks_for_the_token_to_read(visit, daemon):
    page = visit(daemon("", web=f'{WEB}read_token = "open-sesame"'), "/convert")
    page.fill("#token-dialog input", "open-sesame")
    page.keyboard.press("Enter")
    give(page, LISTS / "z-and-h.csv", "alb86", "krgjsh")
    assert float(first_row(page)["height"]) == pytest.approx(109.681, abs=1e-3)


def test_the_last_file_dropped_wins_however_slowly_the_first_is_read(page):
    give(page, LISTS / "z-and-h.csv", "alb86", "krgjsh")
    expect(page.locator("#save")).to_be_visible()
    page.evaluate(HOLD_READING, "slow.csv")
    asked = []
    page.on("request", lambda request: request.method == "POST" and asked.append(request.url))
    page.evaluate(DROP, ["slow.csv", ONE_POINT])
    page.select_option("#target", "utm34")
    page.evaluate(DROP, ["last.csv", ONE_POINT])
    expect(page.locator("#save")).to_have_count(0)
    page.evaluate("finishReading()")
    expect(page.locator("#save")).to_have_text("Download last-utm34.csv")
    assert [re.search(r"name=([^&]*)", url)[1] for url in asked] == ["last.csv"]


def test_a_half_made_change_takes_the_download_away(page, tmp_path):
    give(page, LISTS / "z-and-h.csv", "alb86", "epsg")
    page.fill("#target-epsg", "6870")
    expect(page.locator("#save")).to_contain_text("z-and-h-")
    page.press("#target-epsg", "Backspace")
    expect(page.locator("#save")).to_have_count(0)

    page.select_option("#target", "itrf2020")
    page.fill("#epoch", "2026-07-01")
    options = {"output": tmp_path / "a.csv", "epoch": "2026-07-01"}
    assert download(page) == command_line(LISTS / "z-and-h.csv", "alb86", "itrf2020", **options)

    page.get_by_text("Say what the columns hold").click()
    page.get_by_label("Column 4").select_option("")
    expect(page.locator("#save")).to_have_count(0)
    expect(page.locator("#download")).to_contain_text("Use these columns")


def test_a_file_that_is_too_large_stays_refused_while_systems_are_chosen(page):
    held = []  # The file is dropped before the page has learnt the limit.
    page.route("**/api/**", lambda route: held.append(route), times=1)
    page.reload()
    page.evaluate(DROP.replace("[text]", "[new Uint8Array(text)]"), ["large.csv", 33 * 2**20])
    wait_for(lambda: page.evaluate("true") and held)[0].continue_()
    expect(page.locator("#problem")).to_contain_text("over 32 MiB")
    give(page, [], "alb86", "krgjsh")
    expect(page.locator("#problem")).to_contain_text("over 32 MiB")
    expect(page.locator("#problem button")).to_have_count(0)
    page.evaluate(DROP, ["small.csv", ONE_POINT])
    expect(page.locator("#save")).to_have_text("Download small-krgjsh.csv")


def test_a_lost_connection_leaves_no_download_and_can_be_tried_again(page):
    give(page, LISTS / "z-and-h.csv", "alb86", "krgjsh")
    expect(page.locator("#save")).to_be_visible()
    page.context.set_offline(True)
    page.select_option("#target", "utm34")
    expect(page.locator("#problem")).to_contain_text("does not answer")
    expect(page.locator("#save")).to_have_count(0)
    page.context.set_offline(False)
    press(page, "Try again")
    expect(page.locator("#save")).to_have_text("Download z-and-h-utm34.csv")
