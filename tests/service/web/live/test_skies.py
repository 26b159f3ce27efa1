"""The ``satellites`` message."""

from tests.support.peers import Streamer
from tests.support.sentences import epoch, sentence

SKY = sentence("GPGSA,A,3,05,,,,,,,,,,,,1.7,0.8,1.6") + sentence(
    "GPGSV,1,1,02,05,40,120,44,12,07,301,"
)
EXPECTED = [
    {"system": "GPS", "id": 5, "elevation": 40, "azimuth": 120, "cn0": 44, "used": True},
    {"system": "GPS", "id": 12, "elevation": 7, "azimuth": 301, "cn0": None, "used": False},
]


def test_satellites_go_only_to_those_who_ask_and_end_with_the_rover(daemon):
    live = daemon("")
    asking = live.websocket("/ws?satellites=1&heartbeat=1")
    others = [
        live.websocket("/ws?heartbeat=1"),
        live.websocket("/ws?satellites=1&rover=b&heartbeat=1"),
    ]
    tablet = live.websocket("/ingest/a?satellites=1")
    with Streamer(tablet.send, 0.05, lambda n: epoch(n) + SKY):
        asking.next("satellites", rover="a", satellites=EXPECTED)
        tablet.next("satellites", rover="a", satellites=EXPECTED)
        asking.next("satellites")
    tablet.close()
    asking.next("satellites", satellites=[])
    kinds = [message["type"] for message in asking.seen]
    assert kinds.count("satellites") <= kinds.count("heartbeat") + 2

    last_beat = asking.next("heartbeat")
    for client in others:
        client.next("heartbeat", time=last_beat["time"])
        assert "satellites" not in {message["type"] for message in client.seen}
