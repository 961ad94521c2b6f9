import csv
from typing import get_args

import pytest

from metercast.api.accuracy_csv import AuditTable, Table
from tests.support.databases import on_sqlite
from tests.support.forecasted import USE, forecasted_meter, spoilt_forecast
from tests.support.store import as_csv

pytestmark = on_sqlite


def rows(client, address, **query):
    reply = client.get(f"/api/v1{address}", params={"format": "csv", **query})
    assert reply.headers["content-type"].startswith("text/csv")
    return list(csv.DictReader(reply.text.splitlines()))


def test_every_figure_is_served_as_json_and_csv(client, ctx):
    forecasted_meter(ctx, "=1+1")
    report = client.get("/api/v1/meters/1/accuracy?day=2&days=7").json()["report"]
    assert (report["hours"], report["metrics"]["mape"]) == pytest.approx((168, 20))
    tables = {name: rows(client, "/meters/1/accuracy", table=name) for name in get_args(Table)}
    assert all(tables.values())
    assert [row["of"] for row in tables["metrics"]] == ["all", "backtest"]
    boxes = {(row["by"], row["key"], row["error"]): row for row in tables["breakdowns"]}
    assert float(boxes["lead", "48", "bpe"]["median"]) == pytest.approx(-20)
    assert rows(client, "/accuracy")[0]["building_name"] == "'=1+1"

    file = {"file": ("v.csv", as_csv(spoilt_forecast(), "forecast"))}
    assert client.post("/api/v1/meters/1/audits", files=file).status_code == 201
    tables = {name: rows(client, "/audits/1", table=name) for name in get_args(AuditTable)}
    assert [name for name, table in tables.items() if not table] == ["spells", "wrong_days"]
    assert [int(step["removed_hours"]) for step in tables["steps"]] == [0, 2, 1, 3, 1, 0, 1]
    assert client.get("/api/v1/audits/1").json()["report"]["flags"]["zero"] == 3


def test_bad_input_gets_a_problem(client, ctx):
    forecasted_meter(ctx)
    for query in ("days=0", "day=3", "first_day=0001-01-01", "first_day=1980-01-01", "table=x"):
        assert client.get(f"/api/v1/meters/1/accuracy?{query}").status_code == 422
    assert client.put("/api/v1/meters/1/accuracy/targets", json={"mape": 0}).status_code == 422
    assert client.get("/api/v1/audits/9").status_code == 404


def test_pages_survive_meters_and_forecasts_with_little_to_show(client, ctx):
    forecasted_meter(ctx, use=0 * USE)
    forecasted_meter(ctx, days=[])
    for meter, forecast in ((1, USE), (2, 0 * USE), (2, USE.shift(400, "D")), (2, USE[:3])):
        file = {"file": as_csv(forecast, "forecast")}
        audit = client.post(f"/api/v1/meters/{meter}/audits", files=file).json()["id"]
        for address in (f"/audits/{audit}", f"/audits/{audit}?scale=percent"):
            assert 'id="verdict"' in client.get(address).text
    for address in ("/meters/1/accuracy?scale=percent", "/meters/1/accuracy", "/meters/2/accuracy"):
        assert 'id="verdict"' in client.get(address).text
