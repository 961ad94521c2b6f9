import csv
import io

import pytest

from metercast.services.core.queue import JobKind
from metercast.services.core.schemas import Upload
from metercast.services.uploads.uploads import import_weather
from tests.support.databases import on_sqlite
from tests.support.store import (
    add_building,
    add_meter,
    as_csv,
    office_meter,
    office_weather,
    run_jobs,
    series,
    upload,
)

pytestmark = on_sqlite
API = "/api/v1"
COMPARE = "POST /meters/1/studies/comparison"
VIEWS = ("models", "compare", "experiments", "analysis", "outlook", "outlook?by=month&days=1")


def table(client, address, **query):
    reply = client.get(API + address, params={"format": "csv"} | query)
    assert reply.status_code == 200
    return list(csv.DictReader(io.StringIO(reply.text)))


def test_from_a_comparison_to_another_model(client, ctx):
    office_meter(ctx, 35)
    started = client.post(f"{API}/meters/1/studies/comparison", json={"models": ["mean", "linear"]})
    assert (started.status_code, started.json()["first_day"]) == (202, "2024-02-29")
    assert client.get(f"{API}/studies/1?format=csv").status_code == 409
    run_jobs(ctx, JobKind.STUDY)
    leader = client.get(f"{API}/studies/1").json()["comparison"]["ranking"]["standings"][0]
    first, _ = table(client, "/studies/1")
    assert (first["model"], float(first["error_pct"])) == ("linear", leader["error_pct"])
    assert "Weekend" in {row["label"] for row in table(client, "/studies/1", table="explanations")}
    assert table(client, "/studies/1", table="tuning") == []
    hours = client.get(f"{API}/studies/1/hours").json()["hours"]
    assert len(hours) == len(table(client, "/studies/1/hours")) == 14 * 24
    assert (hours[0]["timestamp"], hours[-1]["actual"]) == ("2024-02-28T23:00:00Z", None)
    assert "29 Feb – 6 Mar" in client.get("/studies/1?week=9&model=gone").text
    assert client.post(f"{API}/studies/1/cancel").status_code == 409
    assert client.post(f"{API}/studies/1/adopt").json()["model"] == "linear"
    assert client.get(f"{API}/meters/1").json()["model"] == "linear"
    assert [row["state"] for row in table(client, "/meters/1/studies")] == ["done"]
    assert client.delete(f"{API}/studies/1").status_code == 204
    assert client.get(f"{API}/studies/1").status_code == 404


def test_experiments_analysis_and_outlook_as_pages_and_tables(client, ctx):
    building = add_building(ctx, currency="EUR")
    weather = Upload(as_csv(office_weather(ctx.now(), 40)))
    import_weather(ctx, building_id=building.id, upload=weather)
    office_meter(ctx, 40, building, price_per_unit=0.5)
    assert client.post(f"{API}/meters/1/studies/experiments", json={"days": 14}).status_code == 202
    run_jobs(ctx, JobKind.STUDY, JobKind.FORECAST)
    rows = table(client, "/studies/1")
    assert [row["experiment"] for row in rows] == ["calendar", "retraining", *["temperature"] * 3]
    assert "Off by 3.35 °C" in client.get("/meters/1/experiments").text
    assert client.post(f"{API}/studies/1/adopt").status_code == 409

    sizes = {"temperature": 39, "correlations": 6, "trend": 41 * 24, "patterns": 168}
    found = {name: table(client, "/meters/1/analysis", table=name) for name in sizes}
    assert len(found.pop("correlations")) >= sizes.pop("correlations")
    assert {name: len(rows) for name, rows in found.items()} == sizes
    assert client.get(f"{API}/meters/1/analysis").json()["hours"] == 40 * 24
    assert "Working days" in client.get("/meters/1/analysis").text

    total = client.get(f"{API}/meters/1/outlook?days=20").json()["total"]
    for by, size in {"hour": 479, "day": 20, "month": 2, "total": 1}.items():
        costs = [float(row["cost"]) for row in table(client, "/meters/1/outlook", days=20, by=by)]
        assert (len(costs), sum(costs)) == (size, pytest.approx(total["total"] / 2))
    assert f"€{total['cost']:,.0f}" in client.get("/meters/1/outlook?days=20").text


@pytest.mark.parametrize("values", [[], [5.0, 6.0], [0.0] * 400, [-3.0, 2.0] * 200])
def test_no_readings_are_too_few_or_too_odd_for_a_page(client, ctx, values):
    meter = add_meter(ctx)
    if values:
        readings = series("2024-02-01T05:00Z", values)
        upload(ctx, meter, readings)
        run_jobs(ctx, JobKind.FORECAST)
    started = client.post(f"{API}/meters/1/studies/comparison", json={"models": ["mean", "auto"]})
    assert started.status_code == (202 if len(values) > 24 else 409)
    run_jobs(ctx, JobKind.STUDY)
    addresses = [f"/meters/1/{view}" for view in VIEWS] + ["/studies/1"] * (len(values) > 24)
    assert [address for address in addresses if client.get(address).status_code != 200] == []
    for view in ("analysis", "outlook"):
        for form in ("json", "csv"):
            reply = client.get(f"{API}/meters/1/{view}?format={form}")
            assert reply.status_code == (200 if values else 409)


def test_bad_requests_say_what_to_do(client, ctx):
    office_meter(ctx, 10)
    choose = "PUT /meters/1/model"
    for call, body, words in [
        (choose, {"model": "oracle"}, "Use one of: auto"),
        (choose, {"model": "knn", "settings": {"k": 0}}, "whole number from 1 to 100"),
        (choose, {"model": "knn", "settings": {"k": True}}, "settings.k"),
        (choose, {"model": "knn", "settings": {"k": 10**400}}, "settings.k"),
        (choose, {"model": "knn", "settings": {"trees": 5}}, "Use k"),
        (COMPARE, {"models": []}, "at least one model"),
        (COMPARE, {"models": ["solar"]}, "generation or export"),
        (COMPARE, {"days": 11}, "4 Mar – 13 Mar 2024"),
        (COMPARE, {"first_day": "2024-03-14"}, "another first day"),
        (COMPARE, {"first_day": "9999-12-31"}, "first_day"),
        ("POST /meters/1/studies/experiments", {"days": 1}, "14"),
        ("GET /meters/1/outlook?days=94", None, "93"),
    ]:
        method, address = call.split()
        reply = client.request(method, API + address, json=body)
        assert reply.status_code == 422, body
        assert reply.headers["content-type"] == "application/problem+json"
        assert words in reply.json()["detail"]
    assert client.get(f"{API}/meters/1/model").json()["model"] == "auto"
    knn = next(card for card in client.get(f"{API}/models").json() if card["name"] == "knn")
    assert (knn["installed"], knn["settings"]["k"]["limits"]) == (True, [1, 100])
    assert "solar" not in {row["name"] for row in table(client, "/models", role="main")}
