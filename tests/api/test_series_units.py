import pandas as pd

from tests.support.databases import on_sqlite
from tests.support.store import add_building, as_csv, series

API = "/api/v1"


@on_sqlite
def test_a_client_answers_for_each_fuel(client, ctx):
    building = add_building(ctx)
    use = series("2024-03-01T00:00Z", [5, 3, 4])
    files = {"file": as_csv(pd.DataFrame({"Strom": use, "Gas": use, "Wasser": use}))}
    root = f"{API}/buildings/{building.id}/imports"

    question = client.post(root, files=files, data={"unit": "kWh"}).json()["question"]
    assert question["key"] == "series_unit"
    assert "Gas=m3" in [choice["value"] for choice in question["choices"]]
    misspelt = client.post(root, files=files, data={"series_unit": "Gas"})
    assert (misspelt.status_code, "Gas=m3" in misspelt.json()["detail"]) == (422, True)

    answers = {"unit": "kWh", "series_unit": ["Gas=m3", "Wasser=L"]}
    place = {"building_id": building.id}
    preview = client.post(f"{API}/previews", files=files, data=answers | place).json()
    found = [(each["unit"], round(each["total"], 3)) for each in preview["series"]]
    assert found == [("kWh", 12), ("m3", 12), ("m3", 0.012)]
    assert [
        each["added"] for each in client.post(root, files=files, data=answers).json()["imports"]
    ] == [3] * 3
