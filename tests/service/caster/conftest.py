import pytest

from tests.support.office import office_config
from tests.support.peers import Server, free_port


@pytest.fixture
def office(daemon):
    """The daemon, its caster's port and its upstream. No password may get out."""
    started = []

    def start(more="", after="", upstream=None, **options):
        port, upstream = free_port(), upstream or Server()
        config = office_config(port, upstream.port, more, **options) + after
        started.append(daemon(config, env={"CREW2": "pw-two"}))
        return started[-1], port, upstream

    yield start
    for live in started:
        replies = [live.get(path)[1] for path in ("/healthz", "/metrics", "/api/rovers")]
        assert "pw-" not in live.log + "".join(replies)
