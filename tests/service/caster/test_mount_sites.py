"""A crew's positions and its transformation messages have one and the same site."""

import pytest

from rtktrans.calibration.calibrate import calibrate
from rtktrans.model.sites.site import encode_site
from tests.support import rtcm_applier as applier
from tests.support.ntrip import NtripRover, frame
from tests.support.office import CREW1, CREW2
from tests.support.sentences import gga
from tests.support.sites import SIX_PLACES, Ground, shipped


def write_site(path, name, ground):
    path.write_bytes(encode_site(calibrate(ground.marks(SIX_PLACES, 0.001), shipped(), name).site))


def test_a_crew_takes_its_own_site_or_its_mounts_also_after_a_reload(office, tmp_path):
    school, road = tmp_path / "school.json", tmp_path / "road.json"
    grounds = {"school": Ground(), "road": Ground(shift=-0.1j), "new": Ground(shift=0.3)}
    write_site(school, "school", grounds["school"])
    write_site(road, "road", grounds["road"])
    more = f'system = "alb86"\nsite = "{school}"\n'
    more += f'[rovers.crew2]\nsource = "caster"\nsite = "{road}"'
    live, port, caster = office(after=more)
    client = live.websocket()

    def check(rover, upstream, serial, site):
        mark = grounds[site].mark("check", 50 + 50j)
        rover.send(gga(serial, mark.lat_deg, mark.lon_deg))
        position = client.next()
        upstream.send(frame(serial))
        shown = applier.apply(rover.body(until=frame(serial)), mark.lat_deg, mark.lon_deg, 150.0)
        truth = pytest.approx((mark.alb86_north_m, mark.alb86_east_m), abs=0.02)
        assert position["site"] == site
        assert tuple(position["alb86"].values()) == truth and shown[:2] == truth

    first = NtripRover(port, "OWN", CREW1), caster.accept_request()
    check(*first, 1, "school")
    second = NtripRover(port, "OWN", CREW2), caster.accept_request()
    check(*second, 2, "road")
    write_site(school, "new", grounds["new"])
    assert "reloaded" in live.reload()
    check(*first, 3, "new")
