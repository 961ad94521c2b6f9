import csv
import io

import pytest

from tests.support.databases import on_sqlite
from tests.support.metered import like
from tests.support.store import add_building, add_meter, run_jobs
from tests.support.wasteful import left_on, meter_with

pytestmark = on_sqlite
API = "/api/v1"
HOSTILE = "=cmd|<img src=x onerror=alert(1)> {{7*7}} '\""


def test_anomalies_are_served_as_json_csv_and_pages_with_text_as_text(client, ctx):
    use = left_on(ctx, days=42)
    like(use, "2024-03-02", "2024-03-07")
    meter_with(ctx, use, add_building(ctx, HOSTILE, currency="EUR"), name=HOSTILE, price_per_unit=1)
    run_jobs(ctx, "forecast")
    night = client.get(f"{API}/meters/1/anomalies?start=2024-03-11T00:00:00Z").json()["items"][0]
    address = f"{API}/anomalies/{night['id']}"
    assert client.post(f"{address}/comments", json={"text": HOSTILE}).status_code == 201
    hours = client.get(f"{address}/hours").json()["hours"]
    during = [
        h["actual"] - h["expected"]
        for h in hours
        if night["start"] <= h["timestamp"] < night["end"]
    ]
    assert sum(during) == pytest.approx(night["excess"])

    rows = list(csv.DictReader(io.StringIO(client.get(f"{API}/anomalies?format=csv").text)))
    assert [row["pattern"] for row in rows] == ["weekend", "overnight"]
    assert (rows[1]["meter_name"], rows[1]["comments"]) == (f"'{HOSTILE}",) * 2
    for page in ("/", "/anomalies", "/meters/1", "/meters/1/anomalies", address.removeprefix(API)):
        text = client.get(page).text
        assert night["sentence"] in text
        assert "<img src=x" not in text
    assert "Relabel as working" in client.get("/buildings/1/calendar").text


def test_bad_input_gets_a_problem(client, ctx):
    add_meter(ctx)
    channel = {"name": "Team", "url": "json://127.0.0.1:1/"}
    for method, path, body, status in [
        ("PUT", "/anomalies/9/mark", {"mark": "expected"}, 404),
        ("PUT", "/anomalies/9/mark", {"mark": "odd"}, 422),
        ("POST", "/anomalies/9/comments", {"text": "a\x00"}, 422),
        ("GET", "/meters/9/anomalies", None, 404),
        ("GET", "/anomalies?currency=euros", None, 422),
        ("GET", "/anomalies?start=2024-02-01T00:00:00Z&end=2024-01-01T00:00:00Z", None, 422),
        ("PATCH", "/meters/1/silence", {"after_hours": 0}, 422),
        ("PATCH", "/meters/1/silence", {"watched": None}, 422),
        ("POST", "/buildings/1/calendar/suggestions/9/accept", None, 404),
        ("POST", "/alerts/channels", channel | {"url": "syslog://"}, 422),
        ("POST", "/alerts/channels", channel | {"url": "json://127.0.0.1:1/\x00"}, 422),
        ("POST", "/alerts/channels", channel | {"building_ids": [9]}, 404),
        ("POST", "/alerts/channels", channel | {"all_buildings": False}, 422),
        ("POST", "/alerts/channels", channel | {"timezone": "Mars"}, 422),
        ("POST", "/alerts/channels", channel | {"min_cost": None}, 422),
        ("POST", "/alerts/deliveries/9/retry", None, 404),
    ]:
        reply = client.request(method, API + path, json=body)
        assert (path, body, reply.status_code) == (path, body, status)
        assert reply.json()["detail"]
    assert client.get(f"{API}/alerts/channels").json()["total"] == 0
