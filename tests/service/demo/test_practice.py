"""The demonstration's day, through the real process."""

from math import hypot

import pytest

from rtktrans.config.addresses import Endpoint
from rtktrans.service.demo import show
from rtktrans.service.web.access import Access
from tests.support.demo import Demo
from tests.support.jobs_api import request


class Trainee:
    """Does what the field view does."""

    def __init__(self, demo):
        self.demo = demo
        self.client = demo.websocket("rover=sim-pole&job=Demo")
        self.design = demo.call("GET", "/jobs/Demo/design")
        self.targets = {
            point["id"]: {"system": "alb86", "height": point["height"], **point["alb86"]}
            for point in self.design["points"]
        }

    def place(self):
        alb86 = self.client.next()["alb86"]
        return complex(alb86["n"], alb86["e"])

    def send_to(self, name):
        target = self.targets[name]
        self.demo.call("PUT", "/demo/sim-pole", {"job": "Demo", "target": target})
        return complex(target["n"], target["e"])

    def walk_to(self, name):
        goal = self.send_to(name)
        while abs(self.place() - goal) > 0.6:
            pass
        for _ in range(3):  # the last steps
            self.place()

    def measure(self, name, **fields):
        body = {"rover": "sim-pole", "id": name, "epochs": 5} | fields
        token = self.demo.call("POST", "/jobs/Demo/measurements", body)["token"]
        while True:
            progress = self.client.next("measurement", token=token)
            assert progress["state"] != "failed", progress["detail"]
            if progress["state"] == "saved":
                return progress["point"]

    def stake(self, name, purpose):
        self.walk_to(name)
        return self.measure(name, purpose=purpose, target=self.targets[name])["offsets"]


def test_a_day_of_practice_leaves_nothing_behind(tmp_path):
    with Demo(tmp_path) as demo:
        assert demo.field == "/field?rover=sim-pole&job=Demo"
        trainee = Trainee(demo)
        assert (len(trainee.targets), len(trainee.design["lines"])) == (35, 20)
        demo.call("PATCH", "/rovers/sim-pole", {"antenna_height": 1.6})
        for _ in range(3):  # an epoch of the old pole may be on its way
            trainee.client.next(antenna_height=1.6)

        # After a surveyed point the rover goes on, and it stops again to be measured.
        first = trainee.measure("F1")
        start = complex(first["alb86"]["n"], first["alb86"]["e"])
        while abs(trainee.place() - start) < 0.5:
            pass
        second = trainee.measure("F2")
        assert second["scatter"]["plan"] < 0.03

        # The model misses a mark by decimetres, and a calibration on it mends the next.
        offsets = trainee.stake("M1", "check")
        assert (offsets["plan"], offsets["height"]) == pytest.approx((0.18, -0.09), abs=0.04)
        site = demo.call("POST", "/jobs/Demo/site", {"pairs": [{"point": "M1", "known": "M1"}]})
        assert site["practice"]
        assert trainee.stake("K1", "stake")["plan"] < 0.02
        offsets = trainee.stake("M5", "check")
        assert hypot(offsets["plan"], offsets["height"]) < 0.06

        rows = demo.call("GET", "/jobs/Demo/export?format=csv").decode().splitlines()[1:]
        assert len(rows) == 5
        assert all(",simulated," in row for row in rows)

        sky = demo.websocket("rover=sim-pole&satellites=1").next("satellites")["satellites"]
        assert {each["system"] for each in sky} == {"GPS", "GLONASS", "Galileo", "BeiDou"}

        rome = {"system": "alb86", "n": 4_660_000, "e": 3_800_000}
        assert request(demo, "PUT", "/demo/sim-pole", {"target": rome})[0] == 400
        errand = {"job": "nothing", "target": trainee.targets["K1"]}
        assert request(demo, "PUT", "/demo/sim-pole", errand)[0] == 404

    assert demo.process.returncode == 0
    assert "Traceback" not in demo.log
    assert list(demo.home.iterdir()) == list(demo.temporary.iterdir()) == []


def test_beyond_loopback_only_the_printed_link_may_write():
    """This opens no port."""
    web = show._web_config(Endpoint("192.0.2.1", 8080))
    assert f"&token={web.write_token} " in show._invitation("http://192.0.2.1:8080/", web)
    access = Access(web)
    assert access.rights("").read and not access.rights("").write
    assert access.rights(web.write_token).write
