"""Measuring through the real daemon."""

import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.jobs_api import east_of_tirana, epoch_at, request
from tests.support.sentences import TIRANA
from tests.support.waiting import wait_for

MEASUREMENTS = "/jobs/day/measurements"


def test_a_point_has_its_positions_fields_and_every_client_hears_of_it(field):
    crew = field()
    position = crew.stand()
    crew.press("P1", code="kufi")
    crew.stand(quality=5)
    late_comer = crew.daemon.websocket()
    assert late_comer.next("measurement")["reason"] == "fix"
    crew.send(3)
    saved = late_comer.next("measurement", state="saved")
    counts = [(m["state"], m["count"]) for m in late_comer.seen if m["type"] == "measurement"]
    assert counts == [
        ("paused", 0),
        ("measuring", 1),
        ("measuring", 2),
        ("saving", 3),
        ("saved", 3),
    ]
    assert all("rover" in message for message in late_comer.seen)
    assert crew.daemon.websocket().next("measurement") == saved
    assert crew.client.next("job", job="day")
    (point,) = crew.call("GET", "/jobs/day/points")["points"]
    assert point == saved["point"]
    for name in position.keys() - {"type", "time"}:
        assert point[name] == position[name], name
    assert (point["code"], point["epochs"], point["scatter"]["plan"]) == ("kufi", 3, 0)


def test_a_stalled_link_does_not_save_a_point_back_along_the_path(field):
    crew = field("antenna_height = 2.0")
    began_s = time.monotonic()

    def send_now(**where):
        seconds = round(100 + time.monotonic() - began_s, 2)
        crew.receiver.send(epoch_at(seconds, **where))
        return seconds

    for _ in range(5):
        stalled_at = send_now(place=east_of_tirana(-2.2))
        crew.client.until(stalled_at)
        time.sleep(0.02)
    time.sleep(2.3)
    token = crew.press("P1", epochs=2)["token"]
    for step in range(1, 9):  # taken on the way to the mark, and sent only now
        place = east_of_tirana(-2.2 + 0.275 * step if step > 2 else -2.2)
        crew.receiver.send(epoch_at(stalled_at + 0.2 * step, place))

    def point():
        send_now()
        measurement = crew.call("GET", f"{MEASUREMENTS}/{token}")
        assert measurement["state"] != "failed", measurement
        return measurement["point"]

    etrs89 = wait_for(point)["etrs89"]
    assert (etrs89["lat"], etrs89["lon"]) == pytest.approx(TIRANA, abs=1e-8)


def test_a_pole_that_moves_gives_no_point(field):
    crew = field()
    crew.press("walking", epochs=10)
    for step in range(20):
        crew.send(place=east_of_tirana(0.2 * step), sigma=0.5)
    assert crew.client.next("measurement", state="paused")["reason"] == "sigma"
    assert crew.client.next("measurement", state="failed")["reason"] == "moved"

    crew.stand(quality=5)
    crew.press("elsewhere")
    crew.send(quality=5)
    crew.send(5, place=east_of_tirana(15))
    assert crew.client.next("measurement", id="elsewhere", state="failed")["reason"] == "moved"
    assert crew.names() == []


def test_conflicts_cancelling_and_a_timeout(field):
    crew = field()
    crew.measure("P1")
    body = {"rover": "pole1", "id": "P2"}
    assert crew.refusal("POST", MEASUREMENTS, body | {"id": " P1"}) == (409, "name_taken")
    assert crew.refusal("POST", MEASUREMENTS, body | {"rover": "x"}) == (404, "no_rover")
    assert crew.refusal("POST", "/jobs/night/measurements", body) == (404, "no_job")
    overdue = body | {"not_after": "2020-01-01T00:00:00Z"}
    assert crew.refusal("POST", MEASUREMENTS, overdue) == (409, "overdue")
    token = crew.press("P2")["token"]
    assert crew.refusal("POST", MEASUREMENTS, body | {"id": "P3"}) == (409, "rover_busy")
    assert crew.call("DELETE", f"{MEASUREMENTS}/{token}")["state"] == "cancelled"
    crew.stand(5)
    crew.press("P2", timeout=1)
    assert crew.client.next("measurement", state="failed")["reason"] == "timeout"
    crew.press("P2")
    assert crew.names() == ["P1"]
    crew.daemon.process.terminate()
    assert crew.client.next("measurement", state="failed")["reason"] == "interrupted"


def test_a_repeated_request_makes_one_point_and_kill_9_loses_none(field):
    crew = field()
    with ThreadPoolExecutor(4) as tablets:
        replies = list(tablets.map(lambda _: crew.press("P1", token="t1"), range(4)))
    assert {reply["state"] for reply in replies} <= {"measuring", "paused"}
    crew.send(3)
    first = crew.client.next("measurement", state="saved")["point"]
    crew.measure("P2")
    crew.press("P3", token="t3")
    crew.daemon.process.kill()

    crew = field()
    assert crew.press("P1", token="t1", not_after="2020-01-01T00:00:00Z")["point"] == first
    assert crew.refusal("GET", f"{MEASUREMENTS}/t3") == (404, "no_measurement")
    crew.stand(5)
    assert crew.names() == ["P1", "P2"]


def test_a_point_that_cannot_be_stored_is_not_called_saved(field, tmp_path):
    crew = field()
    crew.press("P1")
    (tmp_path / "other").write_text("not a database " * 100)
    (tmp_path / "other").replace(tmp_path / "jobs.sqlite")
    crew.send(3)
    assert crew.client.next("measurement", state="failed")["reason"] == "damaged"
    assert request(crew.daemon, "GET", "/jobs")[1]["code"] == "damaged"
    assert crew.stand()["alb86"]


def test_a_stall_with_late_after_0_does_not_save_the_mark_before(field):
    crew = field()
    time.sleep(1)
    crew.press("P1")
    standing = [epoch_at(2 + step / 10) for step in range(1, 6)]
    crew.receiver.send(b"".join(standing) + epoch_at(2.6, east_of_tirana(0.4)))
    assert crew.client.next("measurement", state="failed")["reason"] == "moved"

    crew.press("P2")  # as a log player that goes on after a pause
    crew.receiver.send(b"".join(epoch_at(s, east_of_tirana(0.4)) for s in (2.7, 2.8, 2.9)))
    assert crew.client.next("measurement", state="saved")["id"] == "P2"


@pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit")
def test_a_disk_that_fills_keeps_every_saved_point_and_takes_more_once_there_is_room(field):
    import resource

    crew = field()
    crew.measure("P0")
    pid = crew.daemon.process.pid
    limits = resource.prlimit(pid, resource.RLIMIT_FSIZE)
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (8192, limits[1]))
    crew.press("P1")
    crew.send(3)
    failed = crew.client.next("measurement", state="failed")
    assert "space" in failed["detail"] and failed["point"] is None
    assert crew.refusal("PATCH", "/rovers/pole1", {"antenna_height": 1.8})[0] == 409
    assert crew.names() == ["P0"] and crew.stand()["antenna_height"] == 2
    resource.prlimit(pid, resource.RLIMIT_FSIZE, limits)
    assert crew.measure("P1")["id"] == "P1"


def test_epochs_from_before_and_after_a_change_of_frame_are_not_averaged(field):
    crew = field('late_after = 0\nframe = "itrf2020"\nepoch = 2026.0')
    crew.press("P1")
    crew.stand()
    crew.daemon.reload(crew.config + "stale_after = 30\n")
    crew.send(2)
    assert crew.client.next("measurement", id="P1", state="saved")
    crew.press("P2")
    crew.stand()
    # A year is 2.5 cm, which the test for movement lets pass.
    crew.daemon.reload(crew.config.replace("2026.0", "2025.0"))
    failed = crew.client.next("measurement", id="P2", state="failed")
    assert failed["reason"] == "interrupted" and "epoch" in failed["detail"]
