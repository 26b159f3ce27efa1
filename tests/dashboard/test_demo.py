"""The demonstration's link, as a new user follows it."""

from playwright.sync_api import expect

from tests.dashboard.pages import choose, part
from tests.support.demo import Demo, stake_out


def test_the_rover_walks_to_the_chosen_corner_and_the_office_sees_the_point(browser, tmp_path):
    with Demo(tmp_path) as demo, browser.new_context(locale="en-GB") as context:
        office, phone = context.new_page(), context.new_page()
        office.goto(f"http://127.0.0.1:{demo.port}/")
        phone.set_viewport_size({"width": 360, "height": 640})
        phone.goto(f"http://127.0.0.1:{demo.port}{demo.field}")
        choose(phone, "SQ")
        sky = phone.locator(".sky")
        sky.scroll_into_view_if_needed()
        expect(sky.locator(".sky-plot [data-satellite]")).to_have_count(24)
        expect(sky).to_contain_text("Po vijnë")

        stake_out(phone, "K4")
        (point,) = demo.call("GET", "/jobs/Demo/points")["points"]
        assert (point["fix"], point["target"]["name"]) == ("simulated", "K4")
        assert point["offsets"]["plan"] < 0.05
        expect(part(office.locator("#job"), "last")).to_contain_text(point["id"])
        expect(part(office.locator("#job"), "notes")).to_contain_text("practice points")
