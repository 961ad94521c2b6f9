from tests.support.databases import on_sqlite
from tests.support.store import add_building, add_meter

pytestmark = on_sqlite


def test_the_folder_page_names_the_real_folders(client, ctx):
    add_meter(ctx, add_building(ctx, "=Café <b>"), "Gas")
    assert "<code>meter-1-cafe-b-gas</code>" in client.get("/settings/folder").text
    table = client.get("/api/v1/watched-folder/folders?format=csv").text
    assert table.splitlines()[1] == "'=Café <b>,meter-1-cafe-b-gas,meter,Gas"
    assert "No file was set aside" in client.get("/settings/folder?show=failed").text
    assert client.get("/api/v1/watched-folder/files").json()["total"] == 0
