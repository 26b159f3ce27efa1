"""From a list of marks to every place where a site works, through the real commands."""

import csv
import io
import json
import subprocess

import numpy as np
import pytest
from msgspec.structs import replace

from rtktrans import load_transformer
from tests.support import rtcm_applier
from tests.support.configs import rover
from tests.support.ntrip import NtripRover, frame
from tests.support.peers import Feeder, Server, free_port
from tests.support.sentences import epoch, gga
from tests.support.sites import SIX_PLACES, TIRANA, Ground, district, scattered, write_marks

GROUND = Ground(factor=20e-6 + 40e-6j, tilt=50e-6, is_rigid=True)
CHECK = GROUND.mark("check", 0j)
TRUTH = CHECK.alb86_north_m, CHECK.alb86_east_m, CHECK.levelled_height_m


def calibrated(cli, folder, marks):
    path = folder / "school.json"
    result = cli("calibrate", write_marks(folder / "marks.csv", marks), "-o", path)
    assert result.returncode == 0, result.stderr
    return path


@pytest.fixture(scope="module")
def site_file(cli, tmp_path_factory):
    return calibrated(cli, tmp_path_factory.mktemp("site"), GROUND.marks(SIX_PLACES))


def coordinates(message):
    return *message["alb86"].values(), message["height"]


def test_a_wrong_mark_is_named_and_the_choice_of_the_user_lasts(cli, tmp_path):
    marks = GROUND.marks(SIX_PLACES, 0.003)
    marks[2] = GROUND.mark("Kisha", SIX_PLACES[2], 0.3)
    path = tmp_path / "Shkolla Vlorë.json"
    result = cli("calibrate", write_marks(tmp_path / "m.csv", marks), "-o", path, "--drop", "M5")
    assert result.returncode == 0 and "contradict Kisha" in result.stderr
    assert all(mark.id in result.stdout for mark in marks)
    first = json.loads(path.read_text())
    assert (first["name"], first["plan"]["left_out"]) == ("Shkolla-Vlore", ["Kisha", "M5"])
    assert cli("calibrate", path, "-o", path).returncode == 0
    assert json.loads(path.read_text()) == first


def test_a_refusal_writes_nothing(cli, tmp_path):
    marks = GROUND.marks(SIX_PLACES[:2])
    swapped = [
        replace(m, alb86_north_m=m.alb86_east_m, alb86_east_m=m.alb86_north_m) for m in marks
    ]
    disagreeing = [marks[0], GROUND.mark("B", SIX_PLACES[1], 0.3)]
    for bad, words in ((swapped, "north and east seem swapped"), (disagreeing, "which is wrong")):
        result = cli("calibrate", write_marks(tmp_path / "m.csv", bad), "-o", tmp_path / "s.json")
        assert result.returncode == 1 and words in result.stderr
        assert not (tmp_path / "s.json").exists()


def test_convert_in_both_directions(cli, site_file):
    def convert(text, source, target):
        options = "--from", source, "--to", target, "--site", site_file
        result = cli("convert", "-", *options, input=text)
        assert result.returncode == 0, result.stderr
        return list(csv.DictReader(io.StringIO(result.stdout)))

    near, far = convert("id,lat,lon,h\nA,41.33,19.82,150\nB,40.5,20,150\n", "etrs89", "alb86")
    assert [float(near[key]) for key in ("n", "e", "height")] == pytest.approx(TRUTH, abs=0.002)
    assert (near["site"], near["warnings"]) == ("school", "")
    assert (far["site"], far["warnings"]) == ("", "outside_site")
    (back,) = convert("id,n,e,height\nA,{},{},{}\n".format(*TRUTH), "alb86", "etrs89")
    assert (float(back["lat"]), float(back["lon"])) == pytest.approx((41.33, 19.82), abs=2e-8)
    assert float(back["h"]) == pytest.approx(150, abs=0.002)


def test_replay(cli, site_file):
    result = cli("replay", "-", "--site", site_file, input=epoch(0, *TIRANA) + epoch(1, lat=41.35))
    near, beyond = map(json.loads, result.stdout.splitlines())
    assert coordinates(near) == pytest.approx(TRUTH, abs=0.002)
    assert (near["site"], beyond["site"]) == ("school", "school")
    assert "outside_site" in beyond["warnings"] and "outside_site" not in near["warnings"]


@pytest.mark.parametrize("size", [600, 30_000])
def test_proj_gives_the_same_from_exported_grids(cli, program, site_file, tmp_path, size):
    rng = np.random.default_rng(0)
    ground = GROUND
    if size > 600:
        site_file = calibrated(cli, tmp_path, district(rng, 20))
        ground = Ground((41.0, 19.9))
    result = cli("export", "-o", tmp_path, "--site", site_file, "--format", "pipeline")
    assert result.returncode == 0, result.stderr
    places = [*scattered(rng, 100, 2 * size), *scattered(rng, 200, 20_000 + 2 * size)]
    points = [(*ground.degrees(place), 150.0) for place in places]
    output = subprocess.check_output(
        [program("cct"), "-d5", *(tmp_path / "albania-2025-school.pipeline").read_text().split()],
        input="".join("{} {} {}\n".format(*point) for point in points),
        text=True,
        cwd=tmp_path,
    )
    transformer = load_transformer(site=site_file)
    for point, line in zip(points, output.splitlines(), strict=True):
        position = transformer.transform(*point)
        expected = position.alb86_north_m, position.alb86_east_m, position.levelled_height_m
        assert list(map(float, line.split()[:3])) == pytest.approx(expected, abs=0.0001)


def test_a_rover_follows_a_reload_and_its_recording_replays_without_the_file(cli, daemon, tmp_path):
    path = calibrated(cli, tmp_path, GROUND.marks(SIX_PLACES))
    port = free_port()
    config = rover(f"tcpsvr://127.0.0.1:{port}", more=f'site = "{path}"\nlate_after = 0')
    running = daemon(f'{config}[recording]\nfolder = "{tmp_path / "recordings"}"\n')
    client = running.websocket()
    receiver = Feeder(port)

    def measure(seconds):
        receiver.send(epoch(seconds, *TIRANA) + epoch(seconds + 1, *TIRANA))
        client.until(seconds + 1)
        return client.seen[-1]

    first = measure(0)
    assert coordinates(first) == pytest.approx(TRUTH, abs=0.002)
    assert first["site"] == "school"
    calibrated(cli, tmp_path, Ground(lift=0.5).marks(SIX_PLACES))
    assert "reloaded" in running.reload()
    second = measure(2)
    assert second["height"] == pytest.approx(first["height"] + 0.32, abs=0.002)
    path.unlink()
    running.reload()
    assert "school.json" in running.log
    assert coordinates(measure(4)) == coordinates(second)

    receiver.close()
    running.stop()
    (recording,) = tmp_path.rglob("*.raw")
    replayed = map(json.loads, cli("replay", recording).stdout.splitlines())
    live = [message for message in client.seen if message["type"] == "position"]
    assert list(map(coordinates, replayed)) == list(map(coordinates, live))


def test_a_mount_sends_the_site_under_its_own_system_id(daemon, site_file):
    upstream = Server()
    port = free_port()
    mount = f'upstream = "ntrip://127.0.0.1:{upstream.port}/VRS"\nsystem = "alb86"\n'
    daemon(
        f'[caster]\nlisten = "127.0.0.1:{port}"\n[caster.users]\na = "secret"\nb = "secret"\n'
        f'[caster.mounts.PLAIN]\n{mount}[caster.mounts.SITE]\n{mount}site = "{site_file}"\n'
    )
    streams = {}
    for name, user in (("PLAIN", "a"), ("SITE", "b")):
        controller = NtripRover(port, name, f"{user}:secret", then=gga(0, *TIRANA))
        peer = upstream.accept_request()

        def has_messages(data, peer=peer):
            peer.send(frame())
            return {1021, 1023, 1025} <= rtcm_applier.latest(data.partition(b"\r\n\r\n")[2]).keys()

        streams[name] = controller.read_until(has_messages).partition(b"\r\n\r\n")[2]
        controller.close()
        peer.close()
    upstream.close()
    assert rtcm_applier.apply(streams["SITE"], 41.33, 19.82, 150)[:3] == pytest.approx(
        TRUTH, abs=0.005
    )
    assert len({rtcm_applier.latest(stream)[1021].DF147 for stream in streams.values()}) == 2


def test_a_rover_gets_its_site_in_its_own_corrections(daemon, site_file):
    source = Server()
    upstream = Server()
    more = f'corrections = "tcp://127.0.0.1:{upstream.port}"\nsystem = "alb86"\n'
    running = daemon(rover(f"tcp://127.0.0.1:{source.port}", more=f'{more}site = "{site_file}"'))
    client = running.websocket()
    receiver = source.accept()
    base = upstream.accept()
    receiver.send(epoch(0, *TIRANA) + epoch(1, *TIRANA))
    client.until(1)
    base.send(frame(3))
    shown = rtcm_applier.apply(receiver.read_until(frame(3)), *TIRANA, 150)
    assert shown[:3] == pytest.approx(TRUTH, abs=0.005)
    source.close()
    upstream.close()
