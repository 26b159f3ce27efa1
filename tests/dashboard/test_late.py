"""A late position is shown as history, and is never measured."""

import time

from playwright.sync_api import expect

from tests.dashboard.pages import (
    WEB,
    card,
    choose,
    make_job,
    marker,
    part,
    start_measuring,
    with_jobs,
)
from tests.support.peers import Streamer
from tests.support.sentences import epoch

ROVER = '[rovers.a]\nsource = "ingest"\nlate_after = 0.5\nstale_after = 600\n'


def test_both_pages_show_a_late_position_as_not_live(daemon, visit, tmp_path):
    live = daemon(with_jobs(tmp_path, ROVER + "antenna_height = 2"), web=WEB)
    tablet = live.websocket("/ingest/a")
    office, field = visit(live), visit(live, "/field?rover=a")
    make_job(field, "late")
    tablet.send(epoch(0))
    expect(part(card(office, "a"), "word")).to_have_text("RTK fixed")
    expect(field.locator("#word")).to_contain_text("RTK fixed")
    outcome = start_measuring(field, "P1", epochs=2)

    time.sleep(0.6)
    tablet.send(b"".join(epoch(n / 100) for n in (1, 2, 3)))
    for scope in card(office, "a"), field.locator("#position"):
        expect(part(scope, "notes")).to_contain_text("held up on its way")
        expect(part(scope, "history")).to_contain_text("Not live")
    expect(part(card(office, "a"), "word")).to_have_text("Stale")
    expect(marker(office, "a")).to_have_attribute("data-tone", "off")
    expect(field.locator("#word")).to_have_text("Stale")
    expect(outcome).to_contain_text("0 of 2")

    with Streamer(tablet.send, 0.1, lambda n: epoch(1000 + 10 * n)):
        expect(outcome).to_contain_text("Point P1 saved")
        expect(part(card(office, "a"), "word")).to_have_text("RTK fixed")
    field.close()
    choose(office, "SQ")
    expect(part(card(office, "a"), "notes")).to_contain_text("Orët nuk përputhen")
