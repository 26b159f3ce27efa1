"""A tablet's side of the jobs API, and a pole that sends the epochs that a test asks for."""

import http.client
import json

from pyproj import Geod

from tests.support.peers import Feeder
from tests.support.sentences import TIRANA, gga, rmc, sentence, stamp
from tests.support.waiting import PATIENCE_S

_GEOD = Geod(ellps="GRS80")


def east_of_tirana(east_m):
    lon, lat, _ = _GEOD.fwd(TIRANA[1], TIRANA[0], 90, east_m)
    return lat, lon


def epoch_at(seconds, place=TIRANA, h=150.0, quality=4, sigma=0.01):
    """One epoch, with this precision on each axis."""
    precision = sentence(f"GNGST,{stamp(seconds)},1.0,{sigma},{sigma},0,{sigma},{sigma},{sigma}")
    return rmc(seconds, *place) + gga(seconds, *place, h, quality) + precision


def request(daemon, method, path, body=None, **headers):
    """The status, and the body: decoded if it is JSON."""
    if body is not None and not isinstance(body, bytes):
        body = json.dumps(body)
        headers["Content-Type"] = "application/json"
    connection = http.client.HTTPConnection("127.0.0.1", daemon.port, timeout=4 * PATIENCE_S)
    try:
        connection.request(method, "/api" + path, body, headers)
        reply = connection.getresponse()
        data = reply.read()
    finally:
        connection.close()
    is_json = reply.getheader("Content-Type", "").startswith("application/json")
    return reply.status, json.loads(data) if is_json else data


class Crew:
    """A tablet and the rover ``pole1``, working in the job ``day``."""

    def __init__(self, daemon, port, has_job=True):
        self.daemon = daemon
        self.client = daemon.websocket("/ws?jobs=1")
        self.receiver = Feeder(port)
        self.seconds = 0
        if has_job:
            self.call("PUT", "/jobs/day", {"system": "alb86"})
        self.stand(2)

    def call(self, method, path, body=None, **headers):
        status, reply = request(self.daemon, method, path, body, **headers)
        assert status in (200, 202), reply
        return reply

    def refusal(self, method, path, body=None, **headers):
        status, reply = request(self.daemon, method, path, body, **headers)
        assert reply["error"]
        return status, reply.get("code")

    def send(self, count=1, **where):
        for _ in range(count):
            self.seconds += 1
            self.receiver.send(epoch_at(self.seconds, **where))

    def stand(self, count=1, **where):
        """Send epochs, and return the last one's position."""
        self.send(count, **where)
        self.client.until(self.seconds)
        return self.client.seen[-1]

    def press(self, name, **fields):
        body = {"rover": "pole1", "id": name, "epochs": 3} | fields
        return self.call("POST", "/jobs/day/measurements", body)

    def measure(self, name, fields=None, **where):
        """Stand on a place, and return the point that is saved there."""
        self.stand(**where)
        token = self.press(name, **fields or {})["token"]
        self.send(3, **where)
        return self.client.next("measurement", token=token, state="saved")["point"]

    def names(self):
        return [point["id"] for point in self.call("GET", "/jobs/day/points")["points"]]
