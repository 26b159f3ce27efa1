"""Three real daemons and a real NATS server."""

import pytest

from tests.support.configs import rover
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


def test_two_rovers_of_one_name_are_a_clash_and_each_node_keeps_its_own(cluster):
    (home, far, _), _, _ = cluster
    ports = free_port(), free_port()
    for node, port in zip((home, far), ports, strict=True):
        pole = rover(f"tcpsvr://:{port}", "pole1", "stale_after = 60\nlate_after = 0")
        node.reload(node.config_path.read_text().partition("[web]")[0] + pole)
    client, ours = home.websocket(), Feeder(ports[0])
    ours.send(epoch(0, lat=41.25))
    client.until(0)
    with Streamer(Feeder(ports[1]).send, make=lambda n: epoch(n, lat=41.75)):
        client.next("status", clash=True)
        assert not home.link("cluster.rovers.pole1")["healthy"]
        ours.send(epoch(1, quality=0))
        client.next("status", state="no_fix")
        ours.send(epoch(2, lat=41.25))
        assert client.until(2) == [0, 2]
        ours.close()
        assert client.next()["etrs89"]["lat"] == 41.75
    wait_for(lambda: "clash" in home.log, "the clash in the log")


def test_positions_that_nats_could_not_take_are_counted(daemon):
    node = daemon(f'[cluster]\nservers = ["nats://127.0.0.1:{free_port()}"]')
    tablet = node.websocket("/ingest/tab")
    for second in range(25):
        tablet.send(epoch(second))
    tablet.until(24)
    wait_for(lambda: node.link("cluster")["detail"] == "connection refused")
    assert node.link("cluster")["dropped"] == 25


def test_any_password_and_a_private_authority(daemon, spawn, certificate):
    port, (cert, key), password = free_port(), certificate(), "a/b#c?d@e:f%41"
    tls = "--tls", "--tlscert", cert, "--tlskey", key
    spawn("nats-server", "-a", "127.0.0.1", "-p", port, "--user", "u", "--pass", password, *tls)
    Feeder(port).close()
    config = f'[cluster]\nservers = ["tls://u:${{SECRET}}@127.0.0.1:{port}"]\n'
    trusting = daemon(config + f'ca = "{cert}"', env={"SECRET": password})
    doubting = daemon(config, env={"SECRET": password})
    wait_until_joined([trusting])
    wait_for(lambda: "TLS" in doubting.link("cluster")["detail"])
    assert "a/b" not in doubting.log + doubting.get("/healthz")[1]
