import csv
import io

import pytest

from tests.support.databases import on_sqlite
from tests.support.store import add_meter, as_csv, office_meter, office_use, run_jobs, series

API = "/api/v1"


def table(reply):
    assert reply.headers["content-type"].startswith("text/csv")
    return list(csv.DictReader(io.StringIO(reply.text)))


def test_from_a_file_to_a_forecast(client, ctx):
    building = client.post(f"{API}/buildings", json={"name": "HQ", "timezone": "Europe/Madrid"})
    meter = client.post(f"{API}/buildings/{building.json()['id']}/meters", json={"name": "Main"})
    root = f"{API}/meters/{meter.json()['id']}"
    use = office_use(ctx.now())
    stored = client.post(f"{root}/imports", files={"file": ("hq.csv", as_csv(use))})
    assert (stored.status_code, stored.json()["added"]) == (201, 21 * 24)

    period = {"start": "2024-03-12T01:00:00+01:00", "end": "2024-03-12T02:00:00Z"}
    assert client.get(f"{root}/readings", params=period).json()["readings"] == [
        {"timestamp": f"2024-03-12T0{hour}:00:00Z", "value": use[f"2024-03-12T0{hour}:00Z"]}
        for hour in (0, 1)
    ]
    issued = client.post(f"{root}/forecasts").json()
    assert (issued["issued_at"], len(issued["points"])) == ("2024-03-13T10:20:00Z", 48)
    assert client.get(f"{API}/forecasts/{issued['id']}").json() == issued
    assert client.get(f"{root}/forecast").json() == issued
    as_text = [{name: str(value) for name, value in point.items()} for point in issued["points"]]
    assert table(client.get(f"{root}/forecast?format=csv")) == as_text
    assert table(client.get(f"{root}/forecast", headers={"Accept": "text/csv"})) == as_text


@on_sqlite
def test_readings_are_posted_and_paged(client, ctx):
    root = f"{API}/meters/{add_meter(ctx).id}/readings"
    halves = series("2024-03-01T00:00Z", [1000, 2000, 500, 500, 4000, -5000], "30min")
    points = [{"timestamp": time.isoformat(), "value": value} for time, value in halves.items()]
    assert client.post(root, json={"readings": points, "unit": "Wh"}).json()["added"] == 3
    first = client.get(root, params={"limit": 2}).json()
    rest = client.get(root, params={"limit": 2, "start": first["next_start"]}).json()
    assert [each["value"] for each in first["readings"] + rest["readings"]] == [3, 1, -1]
    assert rest["next_start"] is None
    assert table(client.get(root, params={"format": "csv"}))[2]["value"] == "-1.0"


@on_sqlite
def test_an_ambiguous_file_gets_its_question_and_choices(client, ctx):
    root = f"{API}/meters/{add_meter(ctx).id}/imports"
    files = {"file": as_csv(series("2024-03-01T00:00Z", [5, 3, 4]), "value")}
    asked = client.post(root, files=files)
    question = asked.json()["question"]
    assert (asked.status_code, question["key"]) == (422, "unit")
    assert "kWh" in [choice["value"] for choice in question["choices"]]
    assert client.post(root, files=files, data={"unit": "kWh"}).json()["added"] == 3


@on_sqlite
@pytest.mark.parametrize(
    "path", ["portfolio", "jobs", "buildings/1/meters", "buildings/1/calendar/days"]
)
def test_a_name_is_no_formula_in_a_download(client, ctx, path):
    name = '=HYPERLINK("x"),1'
    meter = office_meter(ctx, days=2, name=name)
    client.patch(f"{API}/buildings/{meter.building_id}", json={"name": name})
    span = {"first_day": "2024-03-01", "last_day": "2024-03-01", "name": name}
    client.post(f"{API}/buildings/1/calendar/ranges", json=span)
    run_jobs(ctx, "forecast")
    query = {"format": "csv", "start": "2024-03-01", "end": "2024-03-02"}
    cells = [
        cell for row in table(client.get(f"{API}/{path}", params=query)) for cell in row.values()
    ]
    assert f"'{name}" in cells
    assert name not in cells
