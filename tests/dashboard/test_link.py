"""Losing the daemon, finding it again, and the token."""

import signal
from urllib.parse import quote

from playwright.sync_api import expect

from tests.dashboard.pages import WEB, answer, card, make_job, marker, open_tab, part, with_jobs

TOKEN = "s3cret+&=/token"
GUARDED = f'{WEB}read_token = "{TOKEN}"\ningest_token = "ingest-token"'
# Holds every message back by a lag that the test raises, as a congested network does.
LAGGING = """
window.lagMs = 0;
window.WebSocket = class extends WebSocket {
  set onmessage(hear) {
    this.hear = hear;
    super.onmessage = (event) => setTimeout(() => this.hear?.(event), lagMs);
  }
};
"""


def test_pages_say_when_cut_off_and_reconnect(daemon, visit, pole):
    first = daemon("", web=WEB)
    rover = pole(first, "stays")
    pole(first, "leaves")
    office, field = visit(first), visit(first, rover.field)
    expect(part(card(office, "leaves"), "word")).to_have_text("RTK fixed")
    expect(field.locator("#word")).to_have_text("RTK fixed")

    first.process.kill()
    first.process.wait()
    for page in office, field:
        expect(page.locator("#cut-off")).to_be_visible()
    expect(part(card(office, "stays"), "word")).to_have_text("Cut off")
    expect(marker(office, "stays")).to_have_attribute("data-tone", "off")
    expect(field.locator("#word")).to_have_text("Cut off")
    expect(part(field, "history")).to_contain_text("Not live")

    pole(daemon("", web=WEB, port=first.port), "stays", quality=5)
    expect(field.locator("#word")).to_have_text("RTK float")
    expect(office.locator(".card [data-part=word]")).to_have_text(["RTK float"])
    expect(office.locator(".rover-marker")).to_have_count(1)
    expect(office.locator("#cut-off")).to_be_hidden()


def test_a_connection_that_falls_silent_is_noticed(daemon, visit, pole):
    running = daemon("", web=WEB)
    page = visit(running, pole(running, "pole").field)
    expect(page.locator("#word")).to_have_text("RTK fixed")
    running.process.send_signal(signal.SIGSTOP)  # Its sockets stay open.
    try:
        expect(page.locator("#word")).to_have_text("Cut off")
    finally:
        running.process.send_signal(signal.SIGCONT)
    expect(page.locator("#word")).to_have_text("RTK fixed")


def test_messages_that_come_ever_later_are_not_live(office, visit, pole):
    page = visit(office, pole(office, "lagging").field, LAGGING)
    expect(page.locator("#word")).to_have_text("RTK fixed")
    page.evaluate("setInterval(() => (lagMs += 200), 100)")  # Never a silence, only a delay.
    expect(page.locator("#cut-off")).to_be_visible()


def test_the_token_is_asked_for_remembered_and_kept_out_of_the_address(daemon, visit, pole):
    running = daemon("", web=GUARDED)
    pole(running, "guarded", "?token=ingest-token")
    page = visit(running)
    dialog = page.locator("#token-dialog")

    def enter(token):
        dialog.get_by_label("Token").fill(token)
        dialog.get_by_role("button").click()

    enter("not-the-token")
    expect(dialog.get_by_text("refused")).to_be_visible()
    expect(page.locator(".card")).to_have_count(0)
    enter(f" {TOKEN} ")
    expect(part(card(page, "guarded"), "word")).to_have_text("RTK fixed")
    page.get_by_role("link", name="Field view", exact=True).click()
    expect(page.locator("#word")).to_have_text("RTK fixed")
    assert "s3cret" not in page.url

    page.click("#sign-out")
    expect(dialog).to_be_visible()
    page = visit(running, f"/field?token={quote(TOKEN, safe='')}&rover=guarded")
    expect(page.locator("#word")).to_have_text("RTK fixed")
    assert page.url.endswith("/field?rover=guarded")

    running.reload("", GUARDED.replace(TOKEN, "another-token"))
    expect(page.locator("#token-dialog")).to_be_visible()
    expect(page.locator("#word")).to_have_text("Cut off")


def test_writing_needs_its_token_and_no_link_takes_it_away(daemon, visit, pole, tmp_path):
    running = daemon(with_jobs(tmp_path), web=f'{GUARDED}\nwrite_token = "for-writing"')
    pole(running, "guarded", "?token=ingest-token")
    reading = quote(TOKEN, safe="")
    page = visit(running, f"/field/?rover=guarded&token={reading}")
    expect(part(open_tab(page, "job"), "make")).to_be_disabled()
    expect(page.locator("#needs")).to_contain_text("add write_token under [web]")
    page.get_by_role("button", name="Enter the token").click()
    expect(answer(page, given=TOKEN)).to_contain_text("not the server's write_token")
    answer(page, given="for-writing")
    make_job(page, "first")

    for number, linked in enumerate(["an-old-token", reading]):
        make_job(visit(running, f"/field?token={linked}"), f"job {number}")


def test_two_tabs_keep_their_own_rover_and_job(office, visit, pole):
    one = visit(office, pole(office, "left").field)
    make_job(one, "left's")
    plain = visit(office, "/field")
    expect(plain.locator("#rover")).to_have_text("left")
    make_job(visit(office, pole(office, "right").field), "right's")
    for page in one, plain:
        page.reload()
        expect(page.locator("#rover")).to_have_text("left")
        expect(part(page, "job")).to_have_text("left's")


def test_a_link_to_a_missing_job_still_shows_the_rover(office, visit, pole):
    page = visit(office, pole(office, "jobless").field + "&job=nowhere")
    expect(page.locator("#word")).to_have_text("RTK fixed")
    open_tab(page, "job")
    expect(page.locator("#needs")).to_contain_text("The server has no job “nowhere”")
