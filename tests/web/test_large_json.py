import asyncio
import json

import pytest
from pydantic import ValidationError

from metercast.services.buildings.drivers import MAX_POSTED_VALUES, PostedDriver
from metercast.services.buildings.model_choice import NewChoice
from metercast.services.readings.posted import MAX_POSTED_READINGS, PostedReadings
from metercast.web import api_route, large_json
from metercast.web.large_json import ITEMS_PER_BATCH, MAX_JSON_VALUES, parse_json
from metercast.web.problems import MAX_FAULTS_NAMED
from tests.support.databases import on_sqlite
from tests.support.store import add_meter, series

POST = "/api/v1/meters/1/readings"
MANY = 10_000
GOOD = {"timestamp": "2024-03-01T01:00:00+01:00", "value": 1}
WRONG = {"time": "2024-03-01T00:00:00Z", "kwh": 1}
UNKNOWN = {f"key{n}": 1 for n in range(MANY)}


def faults(model, document):
    with pytest.raises(ValidationError) as raised:
        model.model_validate(document)
    return [(fault["loc"], fault["msg"]) for fault in raised.value.errors()]


@pytest.mark.parametrize(
    ("model", "document"),
    [
        pytest.param(PostedReadings, {"readings": [WRONG] * MANY}, id="wrong names"),
        pytest.param(PostedReadings, {"readings": [GOOD] * 250 + [WRONG] * MANY}, id="later on"),
        pytest.param(PostedReadings, {"readings": [[1, 2]] * MANY}, id="pairs"),
        pytest.param(PostedReadings, UNKNOWN | {"readings": [GOOD]}, id="keys at the top"),
        pytest.param(PostedReadings, {"readings": [UNKNOWN | GOOD]}, id="keys in a reading"),
        pytest.param(PostedDriver, {"name": "A", "values": [WRONG] * MANY}, id="a driver"),
        pytest.param(NewChoice, {"settings": dict.fromkeys(UNKNOWN, "x")}, id="a mapping"),
        pytest.param(NewChoice, {"settings": dict.fromkeys(UNKNOWN, float("nan"))}, id="NaN"),
    ],
)
def test_a_large_body_keeps_its_first_faults_and_few_others(model, document):
    cut = faults(model, parse_json(json.dumps(document).encode(), model))
    assert cut[:MAX_FAULTS_NAMED] == faults(model, document)[:MAX_FAULTS_NAMED]
    assert len(cut) <= 4 * ITEMS_PER_BATCH


@pytest.mark.parametrize(
    ("model", "document"),
    [
        (PostedReadings, {"readings": [GOOD | {"value": n} for n in range(MANY + 1)], "unit": "W"}),
        (NewChoice, {"settings": dict.fromkeys(UNKNOWN, 0.5)}),
    ],
)
def test_a_large_valid_body_loses_nothing(model, document):
    cut = model.model_validate(parse_json(json.dumps(document).encode(), model))
    assert cut.changes() == model.model_validate(document).changes()


def test_the_longest_lists_are_within_the_limit_on_values():
    """An item counts once for itself, and once for each field."""
    for model, name, most in (
        (PostedReadings, "readings", MAX_POSTED_READINGS),
        (PostedDriver, "values", MAX_POSTED_VALUES),
    ):
        (item,) = model.model_fields[name].annotation.__args__
        assert most * (1 + len(item.model_fields)) + len(model.model_fields) < MAX_JSON_VALUES


@on_sqlite
@pytest.mark.parametrize(
    ("document", "first"),
    [
        ({"readings": [GOOD], **UNKNOWN}, "key0"),
        ({"readings": [GOOD | UNKNOWN]}, "readings.0.key0"),
        ({"readings": [GOOD] * MANY}, "body"),
        ([GOOD] * MANY, "body"),
    ],
)
def test_a_body_of_too_many_values_is_judged_by_its_beginning(client, monkeypatch, document, first):
    monkeypatch.setattr(large_json, "MAX_JSON_VALUES", MANY - 1)
    reply = client.post(POST, json=document)
    errors = reply.json()["errors"]
    assert (reply.status_code, errors[0]["field"]) == (422, first)
    assert "send it in parts" in errors[-1]["message"]
    assert len(errors) <= MAX_FAULTS_NAMED


@on_sqlite
def test_a_large_post_is_stored_whole_or_not_at_all(client, ctx):
    add_meter(ctx)
    hours = series("2023-01-01T00:00Z", range(2001))
    rows = [{"timestamp": time.isoformat(), "value": value} for time, value in hours.items()]
    refused = client.post(POST, json={"readings": [*rows, GOOD | {"value": "n/a"}, *rows]})
    assert [each["field"] for each in refused.json()["errors"]] == ["readings.2001.value"]
    broken = json.dumps({"readings": rows})[:-1]
    cut_off = client.post(POST, content=broken, headers={"Content-Type": "application/json"})
    assert "not valid JSON" in cut_off.json()["detail"]
    assert client.get(POST).json()["readings"] == []
    assert client.post(POST, json={"readings": rows}).json()["added"] == 2001


@on_sqlite
def test_a_small_body_gets_faults_from_all_over_it(client):
    reply = client.post(POST, json={"readings": [{"value": 1}, *[GOOD] * 500, {"value": 1}]})
    assert reply.json()["detail"] == (
        "readings.0.timestamp: Field required. readings.501.timestamp: Field required."
    )


@on_sqlite
def test_json_is_parsed_off_the_event_loop(client, monkeypatch):
    parsed = []

    def parse_without_a_loop(content, model):
        with pytest.raises(RuntimeError, match="no running event loop"):
            asyncio.get_running_loop()
        parsed.append(model)
        return parse_json(content, model)

    monkeypatch.setattr(api_route, "parse_json", parse_without_a_loop)
    assert client.post(POST, json={"readings": [WRONG]}).status_code == 422
    assert parsed == [PostedReadings]
