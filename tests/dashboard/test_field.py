"""The field view's readout, staking out, the check, and the two languages."""

import re
import string
from typing import get_args

import pytest
from playwright.sync_api import expect

from rtktrans.calibration import results
from rtktrans.jobs import measuring
from rtktrans.jobs.refusals import REFUSALS
from rtktrans.positions.messages import LinkState, PositionWarning, RoverState
from rtktrans.protocols.nmea.reader import FixType
from tests.dashboard.pages import (
    MARKUP,
    OVERFLOWING,
    ROME,
    WEB,
    assert_accessible,
    away,
    call,
    card,
    choose,
    figures,
    make_job,
    marker,
    measure,
    open_tab,
    part,
    set_pole,
    with_jobs,
)
from tests.support import ROOT
from tests.support.sentences import TIRANA

IS_WHOLE = "(box) => box.scrollWidth <= box.clientWidth && box.scrollHeight <= box.clientHeight"


def type_target(page, *texts):
    stake = open_tab(page, "stake")
    if part(stake, "change").is_visible():
        part(stake, "change").click()
    part(stake, "typedSource").click()
    for axis, text in enumerate(texts):
        part(stake, f"value{axis}").fill(str(text))
    part(page, "choose").click()
    return stake


def test_the_readout_matches_the_websocket(office, visit, pole):
    rover = pole(office, "reader", "?antenna_height=1.8", h=151.2341)
    message = rover.link.next()
    page = visit(office, rover.field)
    position = page.locator("#position")
    plan, height = (f"±{message['sigma'][f'model_{p}']:.2f} m" for p in ("plan", "height"))
    added = {"etrs89": ["none", "none"], "krgjsh": ["none", height], "alb86": [plan, height]}
    for system, sigmas in added.items():
        choose(page, system.upper())
        expect(position.locator(".coordinates dd")).to_have_text(figures(message, system))
        expect(position.locator(".sigmas dd")).to_have_text(["±0.013 m", "±0.018 m", *sigmas])
    expect(position.locator(".coordinates dt").first).to_have_text("X (north)")
    expect(part(position, "antenna")).to_have_text("1.800 m")

    rover.move(separation=None)
    expect(part(position, "notes")).to_contain_text("sends no geoid separation")
    expect(part(position, "value2")).to_have_text("–")
    rover.move(**ROME, separation=35.0)
    expect(part(position, "notes")).to_contain_text("Outside the model")
    expect(position.locator(".coordinates dd")).to_have_text(["–"] * 3)


def test_staking_out_a_typed_point(office, visit, pole):
    rover = pole(office, "staker")
    message = rover.link.next()
    north, east = message["alb86"].values()
    page = visit(office, rover.field)
    # With a decimal comma, and without the zone's 4.
    texts = f"{north - 3:.4f}".replace(".", ","), f"{east - 4e6 + 4:.4f}", message["height"] - 0.5
    stake = type_target(page, *texts)
    expect(part(stake, "distance")).to_have_text("5.000 m")
    expect(part(stake, "bearing")).to_have_text("126.9° · 141.0 gon")
    expect(stake.locator(".steps dt")).to_have_text(["South", "East", "Down (cut)"])
    expect(stake.locator(".steps dd")).to_have_text(["3.000 m", "4.000 m", "0.500 m"])
    plan, height = (f"±{message['sigma'][f'model_{p}']:.2f} m" for p in ("plan", "height"))
    expect(part(stake, "uncertain")).to_contain_text(f"{plan} in plan, {height} in height")
    choose(page, "ETRS89")
    page.reload()
    expect(part(stake, "distance")).to_have_text("5.000 m")

    type_target(page, *(f"{degrees:.10f}" for degrees in away(30, -40).values()), "")
    expect(part(stake, "distance")).to_have_text("50.00 m")
    expect(stake.locator(".steps dt")).to_have_text(["North", "West", "Up (fill)"])
    expect(stake.locator(".steps dd")).to_have_text(["30.00 m", "40.00 m", "–"])

    choose(page, "ALB86")
    expect(part(type_target(page, east, north), "notes")).to_contain_text("may be swapped")
    in_krgjsh = message["krgjsh"].values()
    expect(part(type_target(page, *in_krgjsh), "notes")).to_contain_text("Far away")
    expect(part(type_target(page, "45x", east), "error")).to_contain_text("“45x” is not a number")
    expect(part(type_target(page, *TIRANA), "error")).to_contain_text("X (north) must be from")

    expect(part(type_target(page, north, east), "arrived")).to_be_visible()
    for quality, fix in (5, "RTK float"), (1, "Single"), (6, "Estimated"):
        rover.move(quality=quality)
        expect(part(stake, "breach")).to_contain_text(f"The fix is {fix}, and RTK fixed is needed")
        expect(part(stake, "arrived")).to_be_hidden()
    rover.move(quality=0)
    expect(part(stake, "notes")).to_contain_text("No live position")
    expect(part(stake, "distance")).to_have_text("–")
    expect(part(stake, "arrived")).to_be_hidden()


def test_a_typed_target_inherits_nothing(office, visit, pole):
    rover = pole(office, "typist")
    north, east = rover.link.next()["alb86"].values()
    page = visit(office, rover.field)
    stake = open_tab(page, "stake")
    part(stake, "typedSource").click()
    stake.get_by_label("Name (optional)").fill("first")
    expect(part(type_target(page, north, east, 100), "title")).to_have_text("first")
    expect(part(type_target(page, north + 1, east), "title")).to_have_text("Typed point")
    expect(part(stake, "up")).to_have_text("–")


def test_standing_on_a_catalogue_point_shows_the_check(office, visit, pole):
    by_status = {
        (point["plan_status"], point["height_status"]): point
        for point in office.json("/api/model")["points"]
    }
    rover = pole(office, "checker")
    page = visit(office, rover.field)
    choose(page, "KRGJSH")
    check, stake = page.locator("#check"), open_tab(page, "stake")
    for status, warned in [
        (("accepted", "accepted"), []),
        (("rejected", "accepted"), ["Rejected in plan."]),
        (("accepted", "rejected"), ["Rejected in height."]),
    ]:
        point = by_status[status]
        lat, lon, h = point["etrs89"].values()
        rover.move(**away(0.03, -0.04, lat, lon), h=h + 0.07)
        while abs((message := rover.link.next())["etrs89"]["lat"] - lat) > 1e-6:
            pass
        expect(part(check, "title")).to_have_text(f"Check on catalogue point {point['id']}")
        in_etrs89 = part(check, "etrs89").locator("td")
        expect(in_etrs89).to_have_text(["+0.030", "-0.040", "0.050", "+0.070"])
        north, east = (message["alb86"][axis] - point["alb86"][axis] for axis in "ne")
        expected = north, east, abs(complex(north, east)), message["height"] - point["height"]
        shown = map(float, part(check, "alb86").locator("td").all_text_contents())
        assert tuple(shown) == pytest.approx(expected, abs=6e-4)
        expect(part(check, "notes").locator("strong")).to_have_text(warned)

        part(page, "choose").click()  # The nearest is offered first.
        expect(part(stake, "title")).to_have_text(f"Catalogue point {point['id']}")
        expect(part(stake, "distance")).to_have_text("0.050 m")
        expect(part(stake, "notes").locator("strong")).to_have_text(warned)
        part(stake, "change").click()
    rover.move(**away(20, 0, lat, lon))
    expect(check).to_be_hidden()


def test_names_are_text_and_an_old_position_does_not_look_live(daemon, visit, pole, tmp_path):
    config = f'[rovers."{MARKUP}"]\nsource = "ingest"\nstale_after = 3600\n'
    running = daemon(with_jobs(tmp_path, config + '[rovers.other]\nsource = "ingest"'), web=WEB)
    rover = pole(running, MARKUP)
    page = visit(running, "/field")
    page.locator("#picker").get_by_text(MARKUP).click()
    expect(page.locator("#rover")).to_have_text(MARKUP)
    make_job(page, MARKUP)
    set_pole(page, "2")
    measure(page, MARKUP, MARKUP)
    expect(part(open_tab(page, "points"), "id")).to_have_text(MARKUP)
    expect(page.locator("img[src=x]")).to_have_count(0)

    office = visit(running)
    expect(part(card(office, MARKUP), "name")).to_have_text(MARKUP)
    expect(marker(office, MARKUP).locator("b")).to_have_text(MARKUP)
    expect(office.locator("img[src=x]")).to_have_count(0)

    rover.halt()  # The daemon will call it ok for an hour.
    expect(page.locator("#word")).to_have_text(re.compile(r"RTK fixed, \d+ s ago"))
    expect(page.locator("#position")).to_have_attribute("data-live", "false")
    expect(part(card(office, MARKUP), "link")).to_have_text(re.compile(r"\d+ s ago"))
    page.bring_to_front()
    assert_accessible(page)
    rover.link.close()
    expect(page.locator("#word")).to_have_text("Disconnected")
    running.reload(with_jobs(tmp_path))
    expect(page.locator("#word")).to_have_text("Rover not found")
    expect(office.locator(".card, .rover-marker")).to_have_count(0)


def test_both_languages(office, visit, pole):
    rover = pole(office, "polyglot", quality=1)
    page = visit(office, rover.field)
    choose(page, "SQ")
    expect(page.locator("html")).to_have_attribute("lang", "sq")
    expect(page.locator("#word")).to_have_text("Autonome")
    expect(page.locator("#position .coordinates dt").first).to_have_text("X (veri)")
    expect(part(page.locator("#position"), "notes")).to_contain_text("pa korrigjime")
    page.get_by_role("link", name="Harta").click()
    expect(card(page, "polyglot")).to_contain_text("Satelitë")
    choose(page, "EN")
    expect(card(page, "polyglot")).to_contain_text("Satellites")

    english, albanian = (call(page, f"common/{code}", "(m) => m.default") for code in ("en", "sq"))
    assert blanks(english) == blanks(albanian)


def blanks(texts):
    return {key: sorted(re.findall(r"{\w+}", text)) for key, text in texts.items()}


def test_the_field_view_words_every_code(office, visit):
    page = visit(office, "/field")
    expect(page.locator("#link")).to_have_text("Connected")
    english, albanian = (call(page, f"common/{code}", "(m) => m.default") for code in ("en", "sq"))
    assert blanks(english) == blanks(albanian)
    pages = ROOT / "rtktrans" / "dashboard"
    files = [pages / "field.html", *pages.glob("field/**/*.js"), *pages.glob("common/*.js")]
    source = "".join(file.read_text() for file in files)
    uses = r'(?:data-t(?:-label)?=|\bt\(|label\("\w+", |\b(?:label|yes|no): )"([\w.]+)"'
    warnings = (*get_args(PositionWarning), "no_precision")
    codes = {
        "fix": get_args(FixType),
        "state": set(get_args(RoverState)) - {"ok", "removed"},
        "corrections": get_args(LinkState),
        "note": [name + end for name in warnings for end in ("", ".why")],
        "refusal": REFUSALS,
        "reason": get_args(measuring.Pause) + get_args(measuring.Fault),
        "uncalibrated": get_args(results.RefusalCode),
        "cause": get_args(results.Cause),
        "site": get_args(results.NoticeCode),
    }
    needed = {f"{kind}.{code}" for kind in codes for code in codes[kind]}
    assert (needed | set(re.findall(uses, source))) - english.keys() == set()
    for code, (_, text) in REFUSALS.items():
        given = {name for _, name, _, _ in string.Formatter().parse(text)}
        assert set(re.findall(r"{(\w+)}", english[f"refusal.{code}"])) <= given, code


def test_nothing_overflows_on_a_phone_tablet_or_desktop(office, visit, pole):
    lat, lon, h = office.json("/api/model")["points"][0]["etrs89"].values()
    rover = pole(office, "fitter-12", lat=lat, lon=lon, h=h + 36)
    page = visit(office, rover.field)
    # The widest of the fonts that a device may fall back on.
    page.evaluate("document.documentElement.style.fontFamily = 'DejaVu Sans'")
    make_job(page, "A job whose name is far too long for the top of a small phone")
    set_pole(page, "2")
    measure(page, "P1")
    open_tab(page, "stake")
    part(page, "choose").click()
    for width, height in (360, 640), (820, 1180), (844, 390), (1080, 760), (1440, 900):
        page.set_viewport_size({"width": width, "height": height})
        page.dispatch_event("#tabs [value=stake]", "click")
        assert page.locator("#rover").evaluate(IS_WHOLE), width
        expect(page.locator("#position .notes li").first).to_be_in_viewport(ratio=1)
        for words in ("SQ", "ETRS89"), ("EN", "ALB86"):
            for word in words:
                page.locator(".switch").get_by_text(word, exact=True).dispatch_event("click")
            for tab in "position", "map", "measure", "stake", "points", "job":
                page.dispatch_event(f"#tabs [value={tab}]", "click")
                assert page.evaluate(OVERFLOWING) == [], (width, words, tab)
