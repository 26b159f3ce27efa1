"""A fleet whose bytes all wait for the daemon at one instant, and are worked off in batches."""

import json
import signal

from tests.support.configs import rover
from tests.support.peers import Feeder, free_port
from tests.support.sentences import TIRANA, epoch, seconds_of

ROVERS = 80  # more than one batch


def test_each_rover_keeps_its_own_positions_in_order_and_replays_them(daemon, cli):
    ports = [free_port() for _ in range(ROVERS)]
    config = "".join(
        rover(f"tcpsvr://:{port}", f"r{number}", f"late_after = 0\nantenna_height = {number / 10}")
        for number, port in enumerate(ports)
    )
    live = daemon(config + '[recording]\nfolder = "rec"\n')
    client = live.websocket()
    receivers = [Feeder(port) for port in ports]

    def send(seconds, quality=4):
        for number, receiver in enumerate(receivers):
            receiver.send(epoch(seconds, TIRANA[0] + number / 1000, quality=quality))

    send(0)
    for _ in receivers:
        client.next()
    client.seen.clear()
    live.process.send_signal(signal.SIGSTOP)
    send(1)
    send(2, quality=0)
    send(3)
    for receiver in receivers:
        receiver.close()
    live.process.send_signal(signal.SIGCONT)
    for _ in receivers:
        client.next("status", state="disconnected")
    live.stop()

    for number in range(ROVERS):
        own = [each for each in client.seen if each["rover"] == f"r{number}"]
        story = [each.get("state") or seconds_of(each) for each in own]
        assert story[-5:] == [1, "no_fix", "ok", 3, "disconnected"]
        place = own[-2]["etrs89"]
        assert abs(place["lat"] - TIRANA[0] - number / 1000) < 1e-8
        assert abs(place["h"] - 150 + number / 10) < 1e-4

    (raw,) = (live.config_path.parent / "rec" / "r40").glob("*.raw")
    replayed = list(map(json.loads, cli("replay", raw).stdout.splitlines()))
    published = [m for m in client.seen if (m["type"], m["rover"]) == ("position", "r40")]
    assert replayed[1:] == published
