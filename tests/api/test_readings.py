from tests.support.databases import on_sqlite
from tests.support.posting import post
from tests.support.store import add_meter, series


@on_sqlite
def test_peak_power_is_null_where_the_readings_are_too_coarse(ctx, client):
    meter = add_meter(ctx)
    post(ctx, meter, series("2024-03-01T00:00Z", [1, 2, 4, 3], "15min"))
    post(ctx, meter, series("2024-03-01T01:00Z", [7]))
    path = f"/api/v1/meters/{meter.id}/peak-power"
    assert client.get(path).json()["hours"] == [
        {"timestamp": "2024-03-01T00:00:00Z", "value": 10, "peak_15_min": 16, "peak_30_min": 14},
        {"timestamp": "2024-03-01T01:00:00Z", "value": 7, "peak_15_min": None, "peak_30_min": None},
    ]
    lines = client.get(path, headers={"Accept": "text/csv"}).text.splitlines()
    assert lines[0].endswith("timestamp,value,peak_15_min,peak_30_min,unit")
    assert lines[2].endswith(",,,kWh")
