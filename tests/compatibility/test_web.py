"""The routes, query parameters, message fields and metrics of release 0.1.0."""

import json

import pytest

from tests.support.daemon import Daemon
from tests.support.ntrip import station_1005
from tests.support.peers import Feeder, free_port
from tests.support.sentences import TIRANA, epoch

COORDINATES = (
    "etrs89.lat etrs89.lon etrs89.h krgjsh.n krgjsh.e alb86.n alb86.e height antenna_height "
    "sigma.gnss_plan sigma.gnss_height sigma.model_plan sigma.model_height coverage sheet model"
)
POSITION = f"type rover time fix satellites hdop correction_age warnings {COORDINATES}"
STATION = f"type rover role station_id rates age {COORDINATES}"
STATUS = "type rover state detail time corrections last_position"
GEOJSON_PROPERTIES = (
    "rover state time fix satellites correction_age h krgjsh_n krgjsh_e alb86_n alb86_e height "
    "sigma_gnss_plan sigma_gnss_height sigma_model_plan sigma_model_height coverage sheet model "
    "warnings"
)
METRICS = (
    "received_bytes_total epochs_total positions_total bad_frames_total junk_bytes_total rover_ok "
    "link_up reconnects_total dropped_total rovers clients clients_dropped_total delay_seconds"
)
WORDS = {
    ("Position", "fix"): "single dgps rtk_float rtk_fixed estimated manual simulated",
    ("Position", "coverage"): "grid helmert outside",
    ("Position", "warnings"): (
        "no_altitude no_separation zero_separation separation_ignored receiver_height "
        "no_height_model frame_assumed coarse_coordinates"
    ),
    ("Status", "state"): "ok waiting no_fix stale disconnected removed",
    ("LinkStatus", "state"): "up waiting down",
    ("Station", "role"): "source corrections",
}


def missing(names, message):
    """Those of the names that a message lacks. A name such as ``alb86.n`` is a nested field."""
    present = set(message)
    for name, value in message.items():
        if isinstance(value, dict):
            present |= {f"{name}.{inner}" for inner in value}
    return set(names.split()) - present


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    """A daemon whose rover ``pole`` has a position that stays live."""
    port = free_port()
    config = f'[rovers.pole]\nsource = "tcpsvr://:{port}?timeout=3600"\nstale_after = 3600\n'
    daemon = Daemon(tmp_path_factory.mktemp("office"), config)
    try:
        client = daemon.wait_until_running().websocket()
        receiver = Feeder(port)
        receiver.send(epoch())
        client.next("position")
        yield daemon
    finally:
        daemon.stop()


@pytest.mark.parametrize(
    "route",
    ["/", "/field", "/api/model", "/api/model/uncertainty", "/api/basemaps", "/healthz?strict=1"],
)
def test_a_route_answers(office, route):
    assert office.get(route)[0] == 200


def test_the_websocket_keeps_its_parameters_and_messages(office):
    client = office.websocket("/ws?rover=pole,other&rate=5&heartbeat=1")
    assert not missing(STATUS, client.next("status", rover="pole"))
    assert not missing(POSITION, client.next("position"))
    assert not missing("type time", client.next("heartbeat"))


def test_ingest_takes_a_pole_and_returns_positions(office):
    tablet = office.websocket("/ingest/tablet?antenna_height=2")
    tablet.send(epoch(h=150.0))
    assert tablet.next("position", rover="tablet")["etrs89"]["h"] == 148.0


def test_a_station_keeps_its_fields(office):
    base = office.websocket("/ingest/base")
    base.send(station_1005(7, *TIRANA, 150.0))
    assert not missing(STATION, base.next("station", station_id=7))


def test_the_latest_state_keeps_its_fields(office):
    (entry,) = office.json("/api/rovers?rover=pole")["rovers"]
    assert not missing("rover state status position stations", entry)
    assert not missing(POSITION, entry["position"])


@pytest.mark.parametrize("route", ["/api/rovers.geojson?", "/api/rovers?format=geojson&"])
def test_geojson_keeps_its_properties(office, route):
    (feature,) = office.json(route + "rover=pole")["features"]
    assert not missing(GEOJSON_PROPERTIES, feature["properties"])


def test_health_and_metrics_keep_their_names(office):
    health = office.json("/healthz")
    assert health["status"] == "ok"
    assert not missing("name address state detail healthy reconnects dropped", health["links"][0])
    metrics = office.get("/metrics")[1]
    for name in METRICS.split():
        assert f"# TYPE rtktrans_{name} " in metrics


def test_the_schema_keeps_its_words(cli):
    definitions = json.loads(cli("schema").stdout)["$defs"]
    assert not missing("state detail", definitions["LinkStatus"]["properties"])
    for (message, field), words in WORDS.items():
        rule = definitions[message]["properties"][field]
        assert set(words.split()) <= set(rule.get("items", rule)["enum"])
