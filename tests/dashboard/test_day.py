"""A cadastral day's work in Albanian, with lost Wi-Fi, a restart, and a second tablet.

The ground is laid out with PROJ's geodesics. The local ALB86 network lies ``SHIFT_M`` from the
model, and the third mark has been disturbed. With RTKTRANS_SCREENSHOTS set to a folder, each step
leaves a picture there.
"""

import csv
import io
import os
import re

import ezdxf
import pytest
from playwright.sync_api import expect

from tests.dashboard.pages import (
    OVERFLOWING,
    WEB,
    aim_at,
    answer,
    assert_accessible,
    away,
    download,
    open_section,
    open_tab,
    part,
    with_jobs,
)
from tests.dashboard.wifi import WiFi
from tests.support.waiting import wait_for

TOKEN = "write-token"
GUARDED = f'{WEB}write_token = "{TOKEN}"'
ROVER = '[rovers.shkopi]\nsource = "ingest"\n'
JOB = "Kashar ë"
POLE_M = 1.8
SHIFT_M = 0.12, -0.08, 0.06
DISTURBED_M = 0.25
# Metres north and east on the ground.
MARKS = {"M1": (-40, -30), "M2": (90, -20), "M3": (20, 110)}
CORNERS = {f"K{n + 1}": (n // 6 * 15, n % 6 * 15) for n in range(30)}
FENCE = [(5, 5), (5, 35), (25, 35), (25, 5), *((-10, 4 * n) for n in range(16))]


class Surveyor:
    """Holds the pole and a device."""

    def __init__(self, rover, label):
        self.rover = rover
        self.page = None
        self._label = label
        self._steps = 0

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def stand(self, north_m, east_m, **more):
        """Carry the pole, and wait until the page shows that it is there."""
        shown = self.page.locator("#position .coordinates")
        before = shown.text_content()
        self.rover.move(**away(north_m, east_m), **more)
        wait_for(lambda: shown.text_content() != before, "the new position")

    def expect_outcome(self, text):
        expect(part(self.page, "outcome")).to_contain_text(text)

    def look(self, step):
        """Check what is on the screen, as a user with poor sight or a small phone would."""
        self._steps += 1
        if folder := os.environ.get("RTKTRANS_SCREENSHOTS"):
            self.page.screenshot(path=f"{folder}/{self._label}-{self._steps:02d}-{step}.png")
        assert self.page.evaluate(OVERFLOWING) == [], step
        expect(part(self.page, "pole")).to_be_in_viewport(ratio=1)
        assert_accessible(self.page)


def write_design(running, pole, folder):
    """Write the known marks, the corners and a drawing in the local network."""
    probe = pole(running, "probe", f"?antenna_height={POLE_M}")
    probe.halt()
    known = {}
    for name, place in (MARKS | CORNERS).items():
        probe.send(**away(*place))
        wanted = pytest.approx(away(*place) | {"h": 150 - POLE_M}, abs=1e-7, rel=0)
        while (message := probe.link.next())["etrs89"] != wanted:
            pass
        in_model = *message["alb86"].values(), message["height"]
        known[name] = [
            round(value + shift, 3) for value, shift in zip(in_model, SHIFT_M, strict=True)
        ]
    known["M3"][0] += DISTURBED_M
    for file, names in ("pikat.csv", MARKS), ("kulmet.csv", CORNERS):
        rows = [",".join([name, *(f"{value:.3f}" for value in known[name])]) for name in names]
        (folder / file).write_text("\n".join(["id,n,e,height", *rows]))
    drawing = ezdxf.new()
    for ring in ("K1", "K3", "K27", "K25"), ("K3", "K6", "K30", "K27"):
        drawing.modelspace().add_lwpolyline([known[name][1::-1] for name in ring], close=True)
    drawing.saveas(folder / "plani.dxf")
    return known


def make_the_job(me):
    page = me.page
    expect(page.locator("#word")).to_have_text("RTK fikse")
    me.look("start")
    open_tab(page, "measure")
    me.press("Hap ose krijo një punë")
    me.press("Punë e re")
    page.get_by_label("Emri i punës").fill(JOB)
    me.look("new-job")
    me.press("Krijo")
    expect(page.get_by_role("heading", name=JOB)).to_be_visible()

    page.get_by_role("button", name="Matje").click()
    page.get_by_label("Epoka").fill("2")
    me.press("Mat pikën")
    expect(page.get_by_role("dialog")).to_contain_text("A është vërtet 0")
    me.look("zero-pole")
    me.press("Vendos lartësinë")
    page.get_by_label("Lartësia e shkopit, m").fill("1,8")
    me.look("pole")
    answer(page)
    expect(part(page, "poleHeight")).to_have_text("1.800 m")


def load_the_design(me, folder):
    design = open_section(me.page, "design")
    for name, counts in [
        ("kulmet.csv", "pika: 30 · vija: 0"),
        ("pikat.csv", "pika: 3 · vija: 0"),
        ("plani.dxf", "vija: 2"),
    ]:
        with me.page.expect_file_chooser() as chooser:
            me.press("Ngarko skedar")
        chooser.value.set_files(folder / name)
        expect(part(design, "files").locator("> li", has_text=name)).to_contain_text(counts)
    me.look("design")
    me.page.click("#tabs [value=map]")
    plan = me.page.locator("#plan")
    expect(plan.get_by_text("M3", exact=True)).to_be_in_viewport()
    expect(plan.locator(".plan-rover span")).to_be_in_viewport()
    expect(plan.locator(".leaflet-control-scale-line")).to_have_text(re.compile(r"\d+ m"))
    me.look("map")


def calibrate(me, running):
    page = me.page
    for name in "M1", "M3":
        aim_at(page, name)
        me.stand(*MARKS[name])
        me.press("Kontroll")
        me.expect_outcome(f"Pika {name}-chk u ruajt")
    me.expect_outcome(re.compile(r"ΔV\s-0\.3(69|70|71), ΔL\s\+0\.0(79|80|81)"))
    # The other mark is measured as any point is, and paired afterwards.
    open_tab(page, "measure")
    me.stand(*MARKS["M2"])
    page.get_by_label("Emri i pikës").fill("reperi")
    me.press("Mat pikën")
    me.expect_outcome("Pika reperi u ruajt")
    me.press("Mbyll")
    in_model = part(page, "modelPlan").text_content()

    site = open_section(page, "site")
    me.press("Shto pikë të njohur")
    expect(page.locator("[name=known] :checked")).to_contain_text("M2 · 0.14")
    me.look("pair")
    answer(page)
    rows = part(site, "marks").locator("> li")
    expect(rows.locator("strong")).to_have_text(["M1-chk → M1", "M3-chk → M3", "reperi → M2"])
    expect(part(site, "result")).not_to_contain_text("Po llogaritet")
    rows.last.scroll_into_view_if_needed()
    me.look("three-marks")
    page.get_by_label("Përdor M3-chk").uncheck()
    expect(part(site, "result")).to_contain_text("Me dy pika nuk dallohet")
    residuals = [float(text) for text in rows.locator("dd").all_text_contents()]
    assert residuals == pytest.approx([0, 0, 0, DISTURBED_M, 0, 0, 0, 0, 0], abs=0.006)
    me.press("Zbato kalibrimin")
    expect(part(page.locator("#band"), "site")).to_have_text("e kalibruar")
    me.look("calibrated")

    with_site = running.websocket("/ws?rover=shkopi&job=Kashar%20%C3%AB").next()
    expect(part(page, "modelPlan")).to_have_text(f"±{with_site['sigma']['model_plan']:.2f} m")
    assert part(page, "modelPlan").text_content() != in_model


def stake_out(me):
    page = me.page
    stake = open_tab(page, "stake")
    me.press("Ndrysho")
    stake.get_by_role("searchbox").fill("")
    me.stand(12, 11)
    me.look("corners")
    me.press("Piketo më të afërtën")
    expect(part(stake, "title")).to_have_text("K8")
    expect(part(stake, "distance")).to_have_text(re.compile(r"(4\.99|5\.00)\d m"))
    expect(stake.locator(".steps dt")).to_contain_text(["Veri", "Lindje"])
    me.look("guide")
    me.stand(15, 15, quality=5)
    expect(part(stake, "breach")).to_contain_text("Zgjidhja është RTK float; duhet RTK fikse")
    expect(part(stake, "arrived")).to_be_hidden()
    me.look("float")
    me.stand(15.01, 15, quality=4)
    expect(part(stake, "arrived")).to_be_visible()
    expect(part(stake, "precision")).to_contain_text("±0.013 m në plan")
    expect(part(page, "stake")).to_be_in_viewport(ratio=1)
    me.press("Ruaj")
    me.expect_outcome(re.compile(r"Pika K8-stk u ruajt. ΔV\s\+0\.0(09|10|11)"))
    me.look("staked")
    me.press("Mbyll")

    me.press("Tjetra")
    expect(part(stake, "title")).to_have_text("K9")
    me.press("Nga ecja")
    me.press("Zëri")
    me.stand(16, 20)
    me.stand(16, 26)  # Walking east, with the corner 4 m ahead and 1 m to the south.
    expect(stake.locator(".steps dt")).to_contain_text(["Përpara", "Djathtas"])
    steps = [float(text[:-2]) for text in stake.locator(".steps dd").all_text_contents()]
    assert steps[:2] == pytest.approx([4, 1], abs=0.003)
    wait_for(lambda: page.evaluate("window.beeps"), "a beep")
    me.look("walking")
    me.press("Nga veriu")
    me.press("Zëri")
    me.stand(*CORNERS["K9"])
    me.press("Ruaj")
    me.expect_outcome("Pika K9-stk u ruajt")
    me.press("Mbyll")
    me.press("Më e afërta")
    expect(part(stake, "title")).to_have_text(re.compile("K3|K10|K15"))


def stake_a_line(me):
    page = me.page
    me.press("Ndrysho")
    me.press("Vijë")
    page.get_by_label("Nga pika").select_option(label="K1")
    page.get_by_role("combobox", name="Te pika").select_option(label="K25")
    page.get_by_label("Progresiva, m").fill("10")
    page.get_by_label("Anash, m").fill("2,5")
    part(page, "side").select_option(label="Majtas")
    me.look("line-form")
    me.press("Piketo")
    me.stand(10, -2.5)
    expect(part(page, "arrived")).to_be_visible()
    expect(part(page, "onLine")).to_contain_text(re.compile(r"anash -2\.(49|50)\d"))
    me.look("line")
    me.press("Ruaj")
    me.expect_outcome("Pika K1-K25_10-stk u ruajt")
    me.press("Tjetra")
    expect(part(page.locator("#guide"), "title")).to_contain_text("progresiva 20.000")


def measure_fence(me, numbers):
    """Measure with nothing but the one button."""
    for number in numbers:
        expect(me.page.get_by_label("Emri i pikës")).to_have_value(f"G{number:02d}")
        me.stand(*FENCE[number - 1])
        me.press("Mat pikën")
        me.expect_outcome(f"Pika G{number:02d} u ruajt")


def correct_and_join(me):
    page = me.page
    points = open_tab(page, "points")
    for number in range(16, 21):
        points.get_by_role("checkbox", name=f"G{number}").check()
    me.look("ticked")
    me.press("Lartësia e shkopit")
    answer(page, pole="2,1")
    expect(points.locator("[data-point=G16]")).to_contain_text("Shkopi 2.100 m")
    expect(points.get_by_role("checkbox", checked=True)).to_have_count(0)

    for name in "G01", "G03", "G02", "G04":
        points.get_by_role("checkbox", name=name).check()
    me.press("Bashko në parcelë")
    expect(answer(page, name="12/3").get_by_role("alert")).to_contain_text("pret brinjën")
    me.look("crossed")
    answer(page, typed="G01, G02, G03, G04")
    parcel = points.locator(".parcel")
    expect(parcel).to_contain_text("Parcela 12/3")
    grid_m2, ground_m2 = (float(text[:-3]) for text in parcel.locator("dd").all_text_contents())
    # 30 m by 20 m on the ellipsoid, 148 m below the ground. The grid adds 2 m² a hectare.
    assert (grid_m2, ground_m2) == pytest.approx((600.15, 600.03), abs=0.02)
    me.look("parcel")


def check_and_hand_in(me):
    page = me.page
    aim_at(page, "M2")
    me.stand(*MARKS["M2"])
    me.press("Kontroll")
    me.expect_outcome(re.compile(r"M2-chk u ruajt. ΔV\s[+-]?0\.00\d, ΔL\s[+-]?0\.00\d"))
    me.look("check")
    me.press("Mbyll")
    page.click("#tabs [value=map]")
    me.press("Shfaq gjithë punën")
    me.look("map-at-the-end")
    exports = open_section(page, "exports")
    rows = list(csv.DictReader(io.StringIO(download(part(exports, "csv")))))
    me.look("export")
    with page.expect_popup() as popup:
        me.press("Printo raportin")
    expect(popup.value.locator("body")).to_contain_text("Sipërfaqja në terren")
    wait_for(lambda: TOKEN not in popup.value.evaluate("location.href"), "a clean address")
    return rows


COUNTING_BEEPS = """
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function () { window.beeps = true; start.call(this); };
"""


@pytest.mark.parametrize(
    ("label", "first", "second"),
    [("phone", (360, 640), (360, 640)), ("tablet", (1180, 820), (820, 1180))],
)
def test_the_day(daemon, device, pole, tmp_path, label, first, second):
    config = with_jobs(tmp_path, ROVER)
    running = daemon(config, web=GUARDED)
    known = write_design(running, pole, tmp_path)
    me = Surveyor(pole(running, "shkopi"), label)
    address = f"/field?rover=shkopi&token={TOKEN}"
    with WiFi(running) as wifi:
        page = me.page = device(*first, "sq-AL", has_touch=True)(wifi, address, COUNTING_BEEPS)
        make_the_job(me)
        load_the_design(me, tmp_path)
        calibrate(me, running)
        stake_out(me)
        stake_a_line(me)

        open_tab(page, "measure")
        page.get_by_label("Emri i pikës").fill("G01")
        page.get_by_label("Kodi", exact=True).fill("kufi")
        measure_fence(me, range(1, 5))
        page.get_by_label("Kodi", exact=True).fill("gardh")
        measure_fence(me, range(5, 8))
        expect(part(page, "start")).to_be_in_viewport(ratio=1)
        me.look("measuring")

        # The daemon gets the request, and its answer is lost.
        me.stand(*FENCE[7])
        wifi.lose_after = b'"not_after"'
        me.press("Mat pikën")
        expect(page.locator("#cut-off")).to_be_visible()
        me.expect_outcome("Rezultati merret vesh kur të rikthehet lidhja")
        expect(part(page, "start")).to_be_disabled()
        me.look("cut-off")
        wifi.is_lost = False
        me.expect_outcome("Pika G08 u ruajt")

        # The daemon dies in the middle of a measurement.
        me.stand(*FENCE[8], quality=5)
        me.press("Mat pikën")
        me.expect_outcome("në pritje te 0 nga 2. Zgjidhja është RTK float")
        me.look("paused")
        running.process.kill()
        running.process.wait()
        running = daemon(config, web=GUARDED, port=running.port)
        me.rover = pole(running, "shkopi")
        me.expect_outcome("G09 nuk u ruajt. Serveri u rinis.")
        expect(page.locator("#word")).to_have_text("RTK fikse")
        me.look("restarted")
        measure_fence(me, range(9, 11))
        page.close()

    page = me.page = device(*second, "sq-AL", has_touch=True)(running, address)
    open_tab(page, "job")
    me.press("Hap një punë")
    page.get_by_role("button", name=JOB).click()
    expect(part(page, "poleHeight")).to_have_text("1.800 m")
    open_tab(page, "measure")
    expect(page.get_by_label("Kodi", exact=True)).to_have_value("gardh")
    page.get_by_label("Epoka").fill("2")
    measure_fence(me, range(11, 20))
    me.press("kufi")
    measure_fence(me, [20])
    me.press("Mbyll")
    correct_and_join(me)
    rows = check_and_hand_in(me)

    fence = [f"G{number:02d}" for number in range(1, 21)]
    others = ["M1-chk", "M3-chk", "reperi", "K8-stk", "K9-stk", "K1-K25_10-stk"]
    assert [row["id"] for row in rows] == [*others, *fence, "M2-chk"]
    by_name = {row["id"]: row for row in rows}
    assert [by_name[name]["code"] for name in fence] == ["kufi"] * 4 + ["gardh"] * 15 + ["kufi"]
    staked = [float(by_name["K9-stk"][column]) for column in ("n", "e", "height")]
    assert staked == pytest.approx(known["K9"], abs=0.003)
    heights = [float(by_name[name]["etrs89_h"]) for name in fence]
    assert heights == pytest.approx([148.2] * 15 + [147.9] * 5)
    on_line = [float(by_name["K1-K25_10-stk"][f"line_{name}"]) for name in ("station", "offset")]
    assert on_line == pytest.approx([10, -2.5], abs=0.004)
    assert {row["site"] for row in rows} == {"Kashar-e-1"}
