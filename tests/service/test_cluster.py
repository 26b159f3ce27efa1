"""Three real daemons and a real NATS server."""

import pytest

from tests.support.peers import Feeder, Streamer, free_port
from tests.support.sentences import epoch, gga, seconds_of
from tests.support.waiting import wait_for


@pytest.fixture
def cluster(daemon, spawn):
    port = free_port()

    def start_nats():
        server = spawn(
            "nats-server", "-a", "127.0.0.1", "-p", port, "--user", "u", "--pass", "hunter2"
        )
        Feeder(port).close()
        return server

    server = start_nats()
    config = f'[cluster]\nservers = ["nats://u:hunter2@127.0.0.1:{port}"]'
    nodes = [daemon(config) for _ in range(3)]
    wait_until_joined(nodes)
    yield nodes, server, start_nats
    assert not any("hunter2" in node.log for node in nodes)


def wait_until_joined(nodes):
    wait_for(lambda: all(node.link("cluster")["healthy"] for node in nodes))


def test_every_node_shows_every_rover_once_and_a_dead_nodes_go_stale(cluster):
    nodes, _, _ = cluster
    clients = [node.websocket() for node in nodes]
    tablets = [node.websocket(f"/ingest/r{number}") for number, node in enumerate(nodes)]
    for node in nodes:
        wait_for(lambda node=node: len(node.json("/api/rovers")["rovers"]) == 3)
    for second in range(100):
        for tablet in tablets:
            tablet.send(epoch(second))
    for client in clients:
        positions = [client.next() for _ in range(300)]
        for name in ("r0", "r1", "r2"):
            assert [seconds_of(p) for p in positions if p["rover"] == name] == list(range(100))
    with Streamer(tablets[2].send, make=lambda n: epoch(n + 100)):
        clients[0].next(rover="r2")
    nodes[2].process.kill()
    status = clients[0].next("status", rover="r2", state="stale")
    assert status["detail"] == "its node is silent" and status["last_position"]
    assert "hunter2" not in nodes[0].get("/healthz")[1]


def test_without_nats_each_node_serves_its_own_and_then_rejoins(cluster):
    (home, far, _), server, start_nats = cluster
    here, there = home.websocket(), far.websocket()
    with Streamer(home.websocket("/ingest/tab").send) as stream:
        there.next()
        server.kill()
        there.next("status", state="stale")
        assert not home.link("cluster")["healthy"]
        missed = stream.last
        start_nats()
        there.next("status", state="ok")
        assert seconds_of(there.next()) >= missed, "old positions were delivered late"
    assert here.until(stream.last) == list(range(stream.last + 1))
    stamps = [seconds_of(message) for message in there.seen if message["type"] == "position"]
    assert stamps == sorted(set(stamps))


def test_a_rover_that_moves_to_another_node_is_followed(cluster):
    nodes, _, _ = cluster
    client, first = nodes[0].websocket(), nodes[0].websocket("/ingest/tab")
    watcher = nodes[1].websocket()
    with Streamer(first.send):
        watcher.next()
        assert nodes[1].get("/ingest/tab")[0] == 409
    first.close()
    watcher.next("status", state="disconnected")
    nodes[1].websocket("/ingest/tab").send(epoch(5000))
    client.until(5000)
    assert nodes[0].json("/api/rovers")["rovers"][0]["state"] == "ok"


def test_a_rover_with_a_frozen_clock_moves_on_other_nodes_too(cluster):
    (home, far, _), _, _ = cluster
    client, tablet = far.websocket(), home.websocket("/ingest/tab")
    for lat in (41.0, 41.25, 41.5):
        tablet.send(gga(0, lat))
        assert client.next()["etrs89"]["lat"] == lat
