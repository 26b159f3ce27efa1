"""What an administrator sees of logins, logouts and evictions."""

import re

import pytest

from rtktrans.protocols.nmea.reader import Fix
from rtktrans.service.caster.crews import Crews, Visit
from tests.support.ntrip import NtripRover, frame
from tests.support.office import CREW1
from tests.support.sentences import gga
from tests.support.waiting import wait_for


def crew_of(live):
    return live.json("/api/rovers")["rovers"][0]["status"]["crew"]


def test_a_login_and_its_logout_are_logged_and_shown(office):
    live, port, caster = office()
    rover = NtripRover(port, "PLAIN", CREW1, source_host="127.0.0.2")
    _upstream = caster.accept_request(b"ICY 200 OK\r\n" + frame(1))
    rover.body(until=frame(1))
    shown = crew_of(live)
    assert [shown[key] for key in ("user", "mount", "address", "client", "last_logout")] == [
        *("crew1", "PLAIN", "127.0.0.2", "NTRIP test", None)
    ]
    rover.close()
    who = "user crew1, mount PLAIN, address 127.0.0.2, client 'NTRIP test'"
    logout = rf"logout: {who}, duration \d+ s, {len(rover.data)} bytes sent, reason: closed by"
    wait_for(lambda: re.search(logout, live.log))
    assert f"login: {who}" in live.log
    assert crew_of(live)["bytes"] == len(rover.data) and "closed" in crew_of(live)["last_logout"]


def test_an_anonymous_reader_sees_no_address(office):
    live, port, caster = office()
    gone, _first = NtripRover(port, "PLAIN", CREW1), caster.accept_request()
    gone.status_line()
    gone.close()
    wait_for(lambda: crew_of(live)["last_logout"])
    live.reload(live.config_path.read_text().partition("[web]")[0], web="allow_anonymous = true")
    assert crew_of(live)["address"] is None
    rover, _upstream = NtripRover(port, "PLAIN", CREW1), caster.accept_request()
    rover.status_line()
    assert crew_of(live)["address"] is None


def test_two_crews_on_one_login_are_named_everywhere(office):
    live, port, caster = office()
    client, kept = live.websocket(), []
    for second, lat in enumerate((41.0, 41.53)):
        rover = NtripRover(port, "PLAIN", CREW1, then=gga(second, lat))
        kept += rover, caster.accept_request(b"ICY 200 OK\r\n" + frame(1))
        client.next()
    warning = wait_for(lambda: crew_of(live)["warning"])
    assert "58.9 km apart" in warning and crew_of(live)["evictions"] == 1
    assert live.link("caster.users.crew1")["detail"] == warning
    assert live.json("/healthz")["status"] == "degraded"
    wait_for(lambda: warning in live.log)


@pytest.mark.parametrize(
    ("logins", "is_shared"),
    [
        ([(0, 41.0), (20, 41.004)], False),  # a driver who lost the network
        ([(0, 41.0), (600, 41.1), (1200, 41.2)], False),
        ([(0, 41.0), (20, 41.1)], True),
        ([(0, 41.0), (10, 41.0), (20, 41.0)], True),
    ],
)
def test_a_reconnect_is_told_from_a_shared_login_and_the_warning_ends(logins, is_shared):
    crews = Crews()
    for now_s, lat in logins:
        crews.log_in(Visit("ana", "M", "127.0.0.1", "", "", now_s), has_evicted=now_s > 0)
        crews.note_place("ana", Fix("single", lat, 20.0, 8), now_s)
    assert bool(list(crews.reports(now_s + 60))) == is_shared
    assert not list(crews.reports(now_s + 400))
