import pytest

from tests.support.jobs_api import Crew
from tests.support.peers import free_port


@pytest.fixture
def field(daemon, tmp_path):
    """Start a daemon with a rover on a 2 m pole. Each one opens the same database."""

    def start(keys="antenna_height = 2.0\nlate_after = 0", more="", has_job=True):
        port = free_port()
        jobs = f'[jobs]\ndatabase = "{tmp_path / "jobs.sqlite"}"\n'
        rover = f'[rovers.pole1]\nsource = "tcpsvr://127.0.0.1:{port}"\n{keys}\n'
        crew = Crew(daemon(jobs + rover + more), port, has_job)
        crew.config = jobs + rover + more
        return crew

    return start
