"""A pole height or a job that is set from a tablet, on everything that the rover gives."""

import json

import pytest

from rtktrans.calibration.calibrate import calibrate
from rtktrans.model.sites.site import encode_site
from tests.support import ROOT
from tests.support import rtcm_applier as applier
from tests.support.jobs_api import epoch_at, request
from tests.support.ntrip import NtripRover, frame
from tests.support.peers import Feeder, Server, free_port
from tests.support.sentences import gga
from tests.support.sites import SIX_PLACES, Ground, shipped
from tests.support.waiting import wait_for

POLE = "/rovers/pole1"
UNAVAILABLE = "settings_unavailable"
RELEASED_MODEL = ROOT / "tests" / "data" / "released" / "model-1"


def test_a_pole_height_holds_until_the_files_own_value_changes(field, cli, tmp_path):
    more = f'[[outputs]]\nto = "file://{tmp_path}/out.jsonl"\nformat = "jsonl"\n'
    crew = field(more=f'{more}[recording]\nfolder = "{tmp_path}/recordings"\n')
    crew.call("PATCH", POLE, {"antenna_height": 1.8})
    assert crew.client.next("rover_settings")["antenna_height_chosen"]
    assert crew.stand()["etrs89"]["h"] == 148.2
    assert crew.refusal("PATCH", POLE, {"antenna_height": 180}) == (400, "bad_antenna_height")
    crew.daemon.reload()
    assert crew.stand()["etrs89"]["h"] == 148.2
    crew.daemon.stop()
    (recording,) = tmp_path.rglob("*.raw")
    for text in (cli("replay", recording).stdout, (tmp_path / "out.jsonl").read_text()):
        positions = [m for m in map(json.loads, text.splitlines()) if m["type"] == "position"]
        assert [position["etrs89"]["h"] for position in positions] == [148, 148, 148.2, 148.2]

    crew = field()
    assert crew.stand()["antenna_height"] == 1.8
    crew.daemon.reload(crew.config.replace("= 2.0", "= 2.1"))
    assert crew.stand()["antenna_height"] == 2.1
    crew.daemon.stop()
    assert field().stand()["antenna_height"] == 2.0


def test_a_visitors_pole_holds_until_it_gives_another(field):
    def visit(crew, query):
        tablet = crew.daemon.websocket(f"/ingest/tab{query}")
        tablet.send(epoch_at(1) + epoch_at(2))
        height = tablet.next()["antenna_height"]
        tablet.close()
        wait_for(lambda: "disconnected" in crew.daemon.get("/api/rovers?rover=tab")[1])
        return height

    crew = field()
    assert visit(crew, "?antenna_height=2") == 2
    crew.call("PATCH", "/rovers/tab", {"antenna_height": 1.8})
    crew.daemon.process.kill()
    crew = field()
    queries = "?antenna_height=2", "", "?antenna_height=1.5", "?antenna_height=2"
    assert [visit(crew, query) for query in queries] == [1.8, 1.8, 1.5, 2]


def test_a_crews_positions_and_rtcm_take_the_site_of_its_job(field):
    upstream = Server()
    port = free_port()
    crew = field(
        more=f'[caster]\nlisten = "127.0.0.1:{port}"\n[caster.users]\nana = "secret"\n'
        f'[caster.mounts.M]\nupstream = "ntrip://u:p@127.0.0.1:{upstream.port}/V"\nsystem = "alb86"'
    )
    ground = Ground(shift=0.3)
    mark = ground.mark("check", 50 + 50j)
    site = calibrate(ground.marks(SIX_PLACES, 0.001), shipped(), "school").site
    controller = NtripRover(port, "M", "ana:secret")
    base = upstream.accept_request()

    def misses_m(serial):
        controller.send(gga(serial, mark.lat_deg, mark.lon_deg))
        north_m = crew.client.next(rover="ana")["alb86"]["n"]
        base.send(frame(serial))
        shown = applier.apply(controller.body(until=frame(serial)), mark.lat_deg, mark.lon_deg, 150)
        assert shown[0] == pytest.approx(north_m, abs=0.02)
        return abs(north_m - mark.alb86_north_m)

    crew.call("PUT", "/jobs/day/site", encode_site(site))
    assert misses_m(1) > 0.2
    crew.call("PATCH", "/rovers/ana", {"job": "day"})
    assert misses_m(2) < 0.02
    crew.daemon.reload()
    assert misses_m(3) < 0.02
    crew.call("DELETE", "/jobs/day/site")
    assert misses_m(4) > 0.2

    crew.measure("P1")  # so that the job stays in the first model
    crew.daemon.reload(f'model = "{RELEASED_MODEL}"\n{crew.config}')
    controller.send(gga(5, mark.lat_deg, mark.lon_deg))
    assert UNAVAILABLE in crew.client.next(rover="ana")["warnings"]
    base.send(frame(5))
    assert controller.body(until=frame(5)).endswith(frame(4) + frame(5))


def test_a_job_in_another_model_is_a_fault_that_shows(field):
    crew = field()
    crew.measure("P1")
    crew.call("PATCH", POLE, {"job": "day"})
    page = crew.daemon.websocket("/ws?job=day")
    crew.daemon.reload(f'model = "{RELEASED_MODEL}"\n{crew.config}')
    assert crew.call("GET", POLE)["fault"] == "other_model"
    assert not json.loads(crew.daemon.get("/healthz")[1])["links"][-1]["healthy"]
    assert UNAVAILABLE in crew.stand()["warnings"]
    page.until(crew.seconds)
    assert page.seen[-1]["alb86"] is None
    body = {"rover": "pole1", "id": "P2"}
    assert crew.refusal("POST", "/jobs/day/measurements", body) == (409, "other_model")
    crew.call("POST", "/jobs/day/model")
    assert crew.call("GET", POLE)["fault"] is None
    assert crew.measure("P2")["alb86"] == crew.call("GET", "/jobs/day/points/P1")["alb86"]


def test_the_default_database_is_in_the_state_folder_and_a_reload_may_move_it(daemon, tmp_path):
    running = daemon("", env={"STATE_DIRECTORY": str(tmp_path)})
    assert request(running, "GET", "/jobs") == (200, {"jobs": []})
    assert not (tmp_path / "jobs.sqlite").exists()
    request(running, "PUT", "/jobs/day", {})
    assert (tmp_path / "jobs.sqlite").exists()
    running.reload('[jobs]\ndatabase = "other.sqlite"')
    assert request(running, "GET", "/jobs") == (200, {"jobs": []})


def test_a_rover_of_another_node_is_refused(daemon, spawn):
    port = free_port()
    spawn("nats-server", "-a", "127.0.0.1", "-p", port)
    Feeder(port).close()
    config = f'[cluster]\nservers = ["nats://127.0.0.1:{port}"]\n[jobs]\ndatabase = "jobs.sqlite"'
    here, there = daemon(config), daemon(config)
    there.websocket("/ingest/tab")
    wait_for(lambda: here.json("/api/rovers")["rovers"])
    status, reply = request(here, "PATCH", "/rovers/tab", {"antenna_height": 1.8})
    assert (status, reply["code"]) == (409, "other_node")
    assert request(there, "PATCH", "/rovers/tab", {"antenna_height": 1.8})[0] == 200


def test_an_unreadable_database_is_never_a_silent_return_to_the_files_pole(field, tmp_path, cli):
    port = free_port()
    more = f'[[outputs]]\nrover = "pole1"\nto = "tcpsvr://127.0.0.1:{port}"\nformat = "gga"\n'
    crew = field()
    crew.call("PATCH", POLE, {"antenna_height": 1.8})
    crew.daemon.stop()
    database = tmp_path / "jobs.sqlite"
    database.rename(tmp_path / "backup")
    database.write_text("not a database " * 100)

    crew = field(more=f'{more}[recording]\nfolder = "{tmp_path}/later"\n', has_job=False)
    controller = Feeder(port)
    assert UNAVAILABLE in crew.stand()["warnings"]
    assert crew.call("GET", POLE)["fault"] == "damaged"
    wait_for(lambda: crew.stand() and b"GGA" in controller.poll())
    assert b",4,18," not in controller.data

    (tmp_path / "backup").replace(database)
    assert crew.client.next("rover_settings")["fault"] is None
    position = crew.stand()
    assert position["antenna_height"] == 1.8 and UNAVAILABLE not in position["warnings"]
    controller.read_until(b",4,18,")
    crew.daemon.stop()
    (recording,) = (tmp_path / "later").rglob("*.raw")
    replayed = [json.loads(line) for line in cli("replay", recording).stdout.splitlines()]
    assert {(m["antenna_height"], UNAVAILABLE in m["warnings"]) for m in replayed} == {
        (2.0, True),
        (1.8, False),
    }


def test_a_practice_site_reaches_no_real_epoch(field):
    crew = field()
    north_m, east_m = crew.measure("M1", quality=8)["alb86"].values()
    pair = {"point": "M1", "n": north_m + 0.3, "e": east_m}
    assert crew.call("POST", "/jobs/day/site", {"pairs": [pair]})["practice"]
    crew.call("PATCH", POLE, {"job": "day"})
    for is_restarted in (False, True):
        if is_restarted:
            crew.daemon.stop()
            crew = field()
        page = crew.daemon.websocket("/ws?job=day")
        practice = crew.stand(quality=8)
        assert practice["alb86"]["n"] == pytest.approx(north_m + 0.3, abs=0.001)
        assert UNAVAILABLE not in practice["warnings"]
        real = crew.stand()
        assert (real["alb86"]["n"], real["site"]) == (north_m, None)
        assert UNAVAILABLE in real["warnings"]
        page.until(crew.seconds)
        assert page.seen[-1]["alb86"] is None
        assert crew.call("GET", POLE)["fault"] == "practice_site"
    crew.call("PATCH", POLE, {"job": None})
    assert UNAVAILABLE not in crew.stand()["warnings"]
    assert crew.refusal("PATCH", POLE, {"job": "day"}) == (409, "practice_site")


def test_a_job_that_began_with_design_data_still_takes_its_first_rovers_site(field, tmp_path):
    ground = Ground(shift=0.3)
    site = calibrate(ground.marks(SIX_PLACES, 0.001), shipped(), "school").site
    (tmp_path / "site.json").write_bytes(encode_site(site))
    crew = field(f'late_after = 0\nsite = "{tmp_path / "site.json"}"')
    mark = ground.mark("K1", 50 + 50j)
    corner = f"id,n,e\nK1,{mark.alb86_north_m:.3f},{mark.alb86_east_m:.3f}\n"
    crew.call("POST", "/jobs/day/design?name=corners.csv", corner.encode())
    page = crew.daemon.websocket("/ws?job=day")

    point = crew.measure("K1", place=(mark.lat_deg, mark.lon_deg))
    assert point["site"] == "school"
    assert point["alb86"]["n"] == pytest.approx(mark.alb86_north_m, abs=0.005)
    page.until(crew.seconds)
    assert page.seen[-1]["alb86"] == point["alb86"]
    (design_point,) = crew.call("GET", "/jobs/day/design")["points"]
    assert design_point["etrs89"]["lat"] == pytest.approx(mark.lat_deg, abs=5e-8)
