"""Every route of the real daemon keeps to its published description, as schemathesis reads it."""

import json

import hypothesis
import pytest
import schemathesis
from hypothesis import strategies as st
from schemathesis import GenerationMode

from tests.support.configs import rover
from tests.support.sentences import epoch
from tests.support.waiting import PATIENCE_S, wait_for
from tests.support.web_app import request

EXAMPLES = 12  # for each route, valid and invalid together
CHECKS = [
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_schema_conformance",
]
# Names that exist, so that requests get past their 404.
KNOWN = {"job": "job1", "rover": "pole", "id": "P1", "name": "marks.csv", "file": "icon.svg"}
TOKEN = "token-to-write"
AUTHORIZATION = {"Authorization": f"Bearer {TOKEN}"}


@pytest.fixture
def live(daemon, tmp_path):
    """A daemon with a rover, and a job that has a point and design data."""
    jobs = f'[jobs]\ndatabase = "{tmp_path / "jobs.sqlite"}"\n'
    tokens = (
        f'read_token = "token-to-read"\ningest_token = "token-to-feed"\nwrite_token = "{TOKEN}"'
    )
    live = daemon(rover("ingest", "pole", "stale_after = 600") + jobs, web=tokens)

    def call(method, path, body=None):
        response = request(live.port, method, f"/api/jobs/job1{path}", body, **AUTHORIZATION)
        assert response.status < 300, response.data
        return response.data

    tablet = live.websocket("/ingest/pole?token=token-to-feed")
    seconds = iter(range(10_000))

    def has_point():
        tablet.send(epoch(next(seconds)))
        tablet.next()
        return call("GET", "/points")["points"]

    call("PUT", "", json.dumps({"system": "alb86"}))
    call("POST", "/design?name=marks.csv&system=alb86", "id,n,e\nA,4578025.3,4401347.0\n")
    has_point()
    call("POST", "/measurements", json.dumps({"rover": "pole", "id": "P1", "epochs": 1}))
    wait_for(has_point)
    return live


def operations(live):
    """List the operations, with those that delete last."""
    description = live.json(f"/api/openapi.json?token={TOKEN}")
    schema = schemathesis.openapi.from_dict(description)
    schema.validate()
    found = [result.ok() for result in schema.get_all_operations()]
    assert len(found) == sum(map(len, description["paths"].values()))
    return sorted(found, key=lambda operation: operation.method.upper() == "DELETE")


def fuzz(live, operation):
    schemathesis.checks.load_all_checks()
    checks = schemathesis.checks.CHECKS.get_by_names(CHECKS)
    valid = operation.as_strategy(generation_mode=GenerationMode.POSITIVE)
    invalid = operation.as_strategy(generation_mode=GenerationMode.NEGATIVE)

    @hypothesis.settings(
        max_examples=EXAMPLES,
        phases=[hypothesis.Phase.generate],
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    @hypothesis.given(valid | invalid, st.integers(0, 3))
    def check(case, draw):
        if draw < 3:
            values = case.path_parameters or {}
            case.path_parameters = {name: KNOWN.get(name, values[name]) for name in values}
        response = case.call(
            base_url=live.url, headers=AUTHORIZATION, timeout=PATIENCE_S, allow_redirects=False
        )
        case.validate_response(response, checks=checks)

    check()


def check_guard(live, operation):
    """Without the right a caller gets 401, and whatever changes anything needs the write right."""
    right = operation.definition.raw["x-right"]
    method = operation.method.upper()
    assert method == "GET" or right == "write" or operation.label == "POST /api/convert"
    if right != "public":
        token = "token-to-feed" if right == "read" else "token-to-read"
        path = operation.path.replace("{", "").replace("}", "")
        assert request(live.port, method, f"{path}?token={token}").status == 401


def test_every_route_is_guarded_and_keeps_to_its_description(live, subtests, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    found = operations(live)
    assert {"GET /ws", "GET /api/rovers", "PUT /api/jobs/{job}"} <= {each.label for each in found}
    for operation in found:
        with subtests.test(operation.label):
            check_guard(live, operation)
            fuzz(live, operation)
