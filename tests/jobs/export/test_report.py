"""The report, as Chromium shows it."""

import io
from string import Formatter
from typing import get_args

import pytest
from msgspec.structs import replace
from playwright.sync_api import sync_playwright

from rtktrans.calibration.results import MarkStatus, NoticeCode
from rtktrans.jobs import calibrating
from rtktrans.jobs.export import export_job
from rtktrans.jobs.export.words import WORDS
from rtktrans.jobs.records import PointChange, PointWarning, SettingsChange, Target
from rtktrans.protocols.nmea.reader import FixType
from tests.support.browser import CHROMIUM, launch
from tests.support.jobs import GROUND, JOB, MARK_PLACES, add, add_marks, add_square
from tests.support.sites import shipped

MARKUP = "</svg><i>{0}&amp;" + "W" * 80
PRINTED_WIDTH_PX = 688  # A4, less its margins


def test_every_code_has_words_and_both_languages_the_same_fields():
    kinds = {"warning": PointWarning, "fix": FixType, "status": MarkStatus, "notice": NoticeCode}
    for prefix, codes in kinds.items():
        assert {f"{prefix}_{code}" for code in get_args(codes)} <= WORDS["sq"].keys()
    for key in WORDS["en"]:
        english, albanian = (
            {field for _, field, _, _ in Formatter().parse(words[key]) if field}
            for words in WORDS.values()
        )
        assert english == albanian, key


@pytest.mark.parametrize("language", ["en", "sq"])
def test_a_days_work_fits_the_paper_and_its_text_stays_text(store, program, language):
    store.put_job(JOB, SettingsChange(surveyor=MARKUP), shipped())
    calibrating.apply(store, JOB, add_marks(store, drop=("M3",)), shipped())
    add_square(store)
    parcel = store.put_parcel(JOB, MARKUP, list("ABCD"))
    store.change_point(JOB, "A", PointChange(id=MARKUP, code=MARKUP))
    store.change_point(JOB, "M1", PointChange(antenna_height=1.8))
    add(store, "T1", 20 + 20j, {"fix": "simulated"})
    mark = GROUND.mark("M0", MARK_PLACES[0])
    target = Target(name=MARKUP, system="alb86", n=mark.alb86_north_m - 0.1, e=mark.alb86_east_m)
    add(store, "K1", MARK_PLACES[0], purpose="check", target=target)
    output = io.BytesIO()
    export_job(store, JOB, "html", output, language=language)

    with sync_playwright() as playwright:
        page = launch(playwright, program(CHROMIUM)).new_page()
        page.set_viewport_size({"width": PRINTED_WIDTH_PX, "height": 1000})
        page.emulate_media(media="print")
        page.set_content(output.getvalue().decode())
        text = page.inner_text("body")
        assert page.locator("i").count() == 0 and page.locator("svg polygon").count() == 2
        assert page.locator(".alert").count() == 2
        assert page.evaluate("document.documentElement.scrollWidth") <= PRINTED_WIDTH_PX
    for key in ("no_standing", "status_dropped", "not_independent", "practice_points"):
        assert WORDS[language][key] in text
    area = f"{parcel.dimensions.grid_area:.2f} m²"
    for fact in (MARKUP, area, "+0.100", "Kashar-1", f"{store.point(JOB, 'B').alb86.e:.3f}"):
        assert fact in text


def report_of(store, job=JOB):
    output = io.BytesIO()
    export_job(store, job, "html", output)
    return output.getvalue().decode()


def check_on(store, number):
    mark = GROUND.mark("known", MARK_PLACES[number])
    target = Target(system="alb86", n=mark.alb86_north_m, e=mark.alb86_east_m)
    add(store, "K1", MARK_PLACES[number], purpose="check", target=target)


def test_a_check_is_not_independent_if_any_occupation_of_its_mark_was_used(store):
    request = add_marks(store, drop=("M0",))
    add(store, "M0-again", MARK_PLACES[0])
    again = replace(request.pairs[0], point="M0-again")
    calibrating.apply(store, JOB, replace(request, pairs=(*request.pairs, again)), shipped())
    check_on(store, 0)
    assert WORDS["en"]["not_independent"] in report_of(store)


def test_a_mark_that_was_left_out_is_never_said_to_be_used(store):
    request = add_marks(store, count=5)
    wrong = replace(request.pairs[4], n=request.pairs[4].n + 0.4, height=None)
    site = calibrating.apply(
        store, JOB, replace(request, pairs=(*request.pairs[:4], wrong)), shipped()
    ).site
    assert site.plan.left_out == ("M4",)
    check_on(store, 4)
    assert WORDS["en"]["not_independent"] not in report_of(store)

    store.put_job("other", SettingsChange(), shipped())
    calibrating.apply_site(store, "other", site, shipped())
    assert "these marks: M0, M1, M2, M3." in report_of(store, "other")
