"""Drives the API from its OpenAPI document. `FUZZ_EXAMPLES=100 pytest …` looks further."""

import os
from collections import defaultdict

import hypothesis
import pytest
import schemathesis
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.core.failures import FailureGroup
from schemathesis.python.asgi import shutdown_lifespans
from schemathesis.specs.openapi.checks import response_schema_conformance

from metercast.server import create_app
from metercast.services.core.queue import JobState
from tests.support.accounts import add_user, bearer, browser_of
from tests.support.furnished import furnish
from tests.support.operating import on_postgresql
from tests.support.store import MADRID, add_meter, all_jobs, as_csv, office_meter, series

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", "8"))

LEFT_OUT = {
    # These store or call an address.
    *("create_channel", "update_channel", "send_test_alert", "retry_delivery"),
    *("update_weather_settings", "search_places"),
    # It takes no input, and many seconds.
    "add_demo",
}
# They take away what other operations need, so they come last and in this order.
LAST = [
    "undo_import",
    "delete_meter",
    "delete_building",
    "delete_user",
    "end_own_session",
    "log_out",
]
# What random text would never hit.
REAL = {
    "timezone": MADRID,
    "country": "ES",
    "model": "mean",
    "add_meters": [1],
    "subtract_meters": [2],
    "add_groups": [],
    "subtract_groups": [],
    "email": "someone@example.org",
    "file": as_csv(series("2024-03-01T00:00Z", range(30))),
}


def order(operation):
    name = name_of(operation)
    position = LAST.index(name) if name in LAST else -1
    return position, operation.method == "delete", operation.method != "get"


def name_of(operation):
    return operation.definition.raw["operationId"]


def made_real(value, key=""):
    """With ids that exist, so that the rest of a request gets past the lookup."""
    if key in REAL:
        return REAL[key]
    if isinstance(value, dict):
        return {name: made_real(each, str(name)) for name, each in value.items()}
    if isinstance(value, list):
        return [made_real(each, key) for each in value]
    return 1 if key.endswith(("_id", "_ids")) and value is not None else value


def drive(operation, mode, count, send):
    @hypothesis.seed(1)
    @hypothesis.settings(
        max_examples=count,
        phases=[hypothesis.Phase.generate],
        suppress_health_check=list(hypothesis.HealthCheck),
        database=None,
        deadline=None,
    )
    @hypothesis.given(operation.as_strategy(mode), st.sampled_from(["all", "path", "all", "none"]))
    def run(case, real):
        if real != "none":
            case.path_parameters = made_real(case.path_parameters)
        if real == "all":
            case.query, case.body = made_real(case.query), made_real(case.body)
        send(case)

    run()


@pytest.fixture
def app(ctx, cheap_hashes):
    building = furnish(ctx, "Office")
    office_meter(ctx, 3, building, name="Lamps", parent_id=1, end_use="indoor_lighting")
    office_meter(ctx, 3, building, name="Panels", role="generation")
    add_meter(ctx, building, "Unread", measures="gas")
    bearer(ctx, add_user(ctx, email="colleague@example.org"))
    yield create_app(ctx)
    shutdown_lifespans()


# PostgreSQL refuses what SQLite lets pass: NUL characters, and integers past four bytes.
@on_postgresql
def test_no_request_gets_a_server_error_or_a_reply_unlike_the_document(ctx, app, offline):
    browser = browser_of(ctx, add_user(ctx), app)
    session = "; ".join(f"{name}={value}" for name, value in browser.cookies.items())
    headers = {"Cookie": session, "X-CSRF-Token": browser.headers["X-CSRF-Token"]}
    document = app.openapi()
    for path in document["paths"].values():
        for operation in path.values():
            # A made-up token would count before the session.
            operation.pop("security", None)
    schema = schemathesis.openapi.from_dict(document, config=schemathesis.Config())
    schema.app = app
    operations = {name_of(each.ok()): each.ok() for each in schema.get_all_operations()}
    assert operations.keys() >= LEFT_OUT
    begun = {job.id for job in all_jobs(ctx) if job.state != JobState.QUEUED}
    faults, statuses = {}, defaultdict(set)

    def send(case):
        name = name_of(case.operation)
        try:
            reply = case.call(base_url="http://localhost", headers=headers)
            statuses[name].add(reply.status_code)
            assert reply.status_code < 500, reply.text
            case.validate_response(reply, checks=[response_schema_conformance])
        except (Exception, FailureGroup) as error:
            sent = (case.path_parameters, case.query, case.body)
            faults.setdefault(name, f"{name}: {error!r:.600} on {sent!r:.600}")

    for operation in sorted(operations.values(), key=order):
        if name_of(operation) not in LEFT_OUT:
            drive(operation, GenerationMode.POSITIVE, EXAMPLES, send)
            if operation.query or operation.body:
                drive(operation, GenerationMode.NEGATIVE, EXAMPLES // 2, send)
            started = all_jobs(ctx, JobState.RUNNING, JobState.DONE, JobState.FAILED)
            assert {job.id for job in started} <= begun
    assert not faults, "\n".join(faults.values())
    refused = sorted(name for name, seen in statuses.items() if min(seen) >= 400)
    assert len(refused) < len(statuses) / 4, refused
