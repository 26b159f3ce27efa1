import json
import os
import subprocess
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from rtktrans.recording.format import folder_name
from tests.support.configs import rover
from tests.support.peers import Feeder, Streamer, free_port
from tests.support.sentences import epoch, gga, gst, rmc
from tests.support.waiting import wait_for

RECORDING = '[recording]\nfolder = "rec"\nkeep_days = 7\n'


def folder_of(live):
    return live.config_path.parent / "rec" / "pole"


def joined(folder, suffix):
    return b"".join(path.read_bytes() for path in sorted(folder.glob("*" + suffix)))


def replayed(cli, folder):
    results = [cli("replay", path) for path in sorted(folder.glob("*.raw"))]
    return [json.loads(line) for result in results for line in result.stdout.splitlines()]


def positions(client):
    return [message for message in client.seen if message["type"] == "position"]


def test_replay_gives_the_same_positions_whatever_the_timing_and_settings(daemon, cli):
    port = free_port()

    def config(antenna_m):
        return rover(f"tcpsvr://:{port}", more=f"antenna_height = {antenna_m}") + RECORDING

    live = daemon(config(2))
    client, receiver = live.websocket(), Feeder(port)
    # Dated by the clock; then with a GST that comes too late; then behind a false header.
    sent = [gga(0), rmc(1) + gga(1), gst(1) + b"\xd3\x03\xff" + epoch(2), epoch(3)]
    for number, data in enumerate(sent):
        if number == 3:
            live.reload(config(1.5))
        receiver.send(data)
        client.next()
    receiver.close()
    client.next("status", state="disconnected")
    again = Feeder(port)
    again.send(gga(4))
    client.next()
    live.stop()
    folder = folder_of(live)
    assert joined(folder, ".raw") == b"".join(sent) + gga(4)
    assert list(map(json.loads, joined(folder, ".jsonl").splitlines())) == positions(client)
    assert replayed(cli, folder) == positions(client)


def test_after_kill_9_the_files_read_and_are_continued(daemon, cli, tmp_path):
    port, folder = free_port(), tmp_path / "rec" / "pole"
    config = rover(f"tcpsvr://:{port}") + f'[recording]\nfolder = "{folder.parent}"'
    first = daemon(config)
    client = first.websocket()
    with Streamer(Feeder(port).send):
        client.until(20)
        wait_for(lambda: joined(folder, ".jsonl").count(b"\n") > 20, "writing without a close")
        first.process.kill()
    before = replayed(cli, folder)
    assert before[:21] == positions(client)
    for path in folder.iterdir():  # as a power cut leaves them
        path.write_bytes(path.read_bytes() + path.read_bytes()[:25])
    second = daemon(config)
    client, receiver = second.websocket(), Feeder(port)
    receiver.send(epoch(999))
    last = client.next()
    second.stop()
    assert replayed(cli, folder) == [*before, last]
    assert json.loads(joined(folder, ".jsonl").splitlines()[-1]) == last


@pytest.mark.parametrize("disk", ["full", "hung"])
def test_a_bad_disk_never_stalls_the_live_stream(daemon, disk):
    port = free_port()
    live = daemon(rover(f"tcpsvr://:{port}") + RECORDING)
    folder_of(live).mkdir(parents=True)
    today = datetime.now(UTC).date()
    paths = [folder_of(live) / f"{day}.raw" for day in (today, today + timedelta(1))]
    for path in paths:
        path.symlink_to("/dev/full") if disk == "full" else os.mkfifo(path)
    client = live.websocket()
    with Streamer(Feeder(port).send):
        assert client.until(60) == list(range(61))
        if disk == "full":
            wait_for(lambda: live.link("recording")["detail"] == "no space left on device")
            for path in paths:
                path.unlink()
            wait_for(
                lambda: live.link("recording")["healthy"] and joined(folder_of(live), ".jsonl")
            )
    assert live.stop() == 0


def test_old_days_go_and_other_files_stay(daemon, tmp_path):
    folder, today = tmp_path / "daemon0" / "rec" / "pole", datetime.now(UTC).date()
    folder.mkdir(parents=True)
    old, recent, foreign = (today - timedelta(days) for days in (9, 6, 99))
    for day in (old, recent):
        (folder / f"{day}.index").write_text('{"format_version":1}')
    for name in (f"{old}.raw", f"{old}.txt", f"{recent}.raw", f"{foreign}.jsonl"):
        (folder / name).touch()
    daemon(RECORDING)
    wait_for(lambda: not (folder / f"{old}.index").exists())
    kept = {f"{old}.txt", f"{recent}.raw", f"{recent}.index", f"{foreign}.jsonl"}
    assert {path.name for path in folder.iterdir()} == kept


def test_a_raw_file_that_is_moved_away_takes_its_settings_with_it(daemon, cli, tmp_path):
    live = daemon(rover("ingest", more="antenna_height = 2") + RECORDING)
    tablet, folder = live.websocket("/ingest/pole"), folder_of(live)
    with Streamer(tablet.send) as stream:
        wait_for(lambda: joined(folder, ".jsonl").count(b"\n") > 20)
        live.reload(rover("ingest", more="antenna_height = 1") + RECORDING)
        tablet.next(antenna_height=1)
        next(folder.glob("*.raw")).rename(tmp_path / "moved")
        wait_for(lambda: joined(folder, ".raw").count(b"GGA") > 5)
    tablet.until(stream.last)
    live.stop()
    again = replayed(cli, folder)
    assert again and again == positions(tablet)[-len(again) :]


def test_clock_steps_lose_nothing_and_start_a_new_days_files(daemon, cli, program, tmp_path):
    port, offset = free_port(), tmp_path / "offset"
    offset.write_text("+0")
    library = subprocess.check_output([program("faketime"), "-m", "now", "printenv", "LD_PRELOAD"])
    env = {
        "LD_PRELOAD": library.decode().strip(),
        "FAKETIME_TIMESTAMP_FILE": str(offset),
        "FAKETIME_NO_CACHE": "1",
        "FAKETIME_DONT_FAKE_MONOTONIC": "1",
    }
    live = daemon(rover(f"tcpsvr://:{port}", more="stale_after = 20") + RECORDING, env=env)
    client = live.websocket()
    with Streamer(Feeder(port).send) as stream:
        for step in ("+1d", "-2d", "+0"):
            client.until(stream.last + 15)
            (tmp_path / "next").write_text(step)
            (tmp_path / "next").replace(offset)
        time.sleep(0.2)
    assert client.until(stream.last) == list(range(stream.last + 1))
    states = [message["state"] for message in client.seen if message["type"] == "status"]
    assert states[states.index("ok") :] == ["ok"]
    live.stop()
    assert len(list(folder_of(live).glob("*.raw"))) >= 3
    assert sorted(replayed(cli, folder_of(live)), key=lambda p: p["time"]) == positions(client)


def test_a_version_1_recording_opens_and_a_later_one_is_refused(cli, tmp_path):
    raw, index = tmp_path / "2026-05-04.raw", tmp_path / "2026-05-04.index"
    raw.write_bytes(gga(0) + gst(0))
    start = (
        '{"format_version":1,"rover":"pole","model":"old","settings":{"antenna_height":2.0,'
        '"altitude":"auto","frame":"etrs89","epoch":null,"min_fix":null},"memory":'
        '{"receiver_unix_ms":null,"last_time_ms":-1,"datum_shifted":false,"held":""}}\n'
    )
    index.write_text(f"{start}[0,{len(gga(0))},1777888800000,2]\n")
    result = cli("replay", raw)
    position = json.loads(result.stdout)
    assert (position["rover"], position["time"]) == ("pole", "2026-05-04T10:00:00.000Z")
    assert (position["etrs89"]["h"], position["sigma"]["gnss_plan"]) == (148.0, None)
    assert "recorded with model old" in result.stderr
    index.write_text('{"format_version":3}\n')
    result = cli("replay", raw)
    assert result.returncode == 1 and "upgrade" in result.stderr


def test_names_never_become_paths():
    names = ["..", "../x", "/etc", "a\\b", ".", "%2E", "Ç" * 64, "Ç" * 63 + "Ë"]
    folders = [folder_name(name) for name in names]
    assert len(set(folders)) == len(names)
    assert all(Path(f).name == f and "." not in f and len(f) < 200 for f in folders)
