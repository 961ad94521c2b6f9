"""The home page, and where it says to look first."""

import re

from metercast.services.dashboard.portfolio import get_concerns, get_overview
from tests.support.accounts import add_user, browser_of
from tests.support.databases import on_sqlite
from tests.support.store import add_building
from tests.support.wasteful import left_on, listed, mark, meter_with
from tests.support.web import text_of

LAST_MONTH = slice("2024-02-27 20:00", "2024-02-28 05:00")


def test_what_a_sub_meter_shares_with_its_parent_is_told_once(client, ctx):
    building = add_building(ctx)
    parent = meter_with(ctx, left_on(ctx, days=42), building)
    use = left_on(ctx, days=42)
    use.loc[LAST_MONTH] += 60
    part = meter_with(ctx, use, building, name="Lights", parent_id=parent.id)
    assert len(listed(ctx, "open")) == 3
    assert [each.meter_id for each in get_concerns(ctx)[0].anomalies] == [parent.id, part.id]
    assert get_overview(ctx, building_id=building.id).open_anomalies == 2
    assert "<strong>2 anomalies" in client.get("/anomalies").text
    assert "<strong>2 anomalies" in client.get(f"/meters/{part.id}/anomalies").text

    mark(ctx, *listed(ctx, "open", meter_id=parent.id), "acknowledged")
    assert [each.start.month for each in get_concerns(ctx)[0].anomalies] == [2]


def test_what_goes_on_comes_first_and_then_the_weeks_largest(ctx, cheap_hashes):
    twice = left_on(ctx, LAST_MONTH, extra=200, days=42)
    twice.loc["2024-02-29 20:00":"2024-03-01 05:00"] += 200
    uses = {
        "Annex": left_on(ctx, extra=50),
        "Barn": left_on(ctx, extra=120),
        "Court": left_on(ctx, slice("2024-03-12 22:00", None), extra=70),
        "Depot": twice,
    }
    buildings = [add_building(ctx, name) for name in uses]
    for building in buildings:
        meter_with(ctx, uses[building.name], building)
    named = [each.building_name for each in get_concerns(ctx)[0].anomalies]
    assert named == ["Court", "Barn", "Annex", "Depot", "Depot"]

    add_user(ctx)
    viewer = browser_of(ctx, add_user(ctx, "viewer", buildings[1:]))
    rows = re.findall(r'/meters/\d+">(\w+)</a>', viewer.get("/?order=anomalies").text)
    assert rows == ["Depot", "Barn", "Court"]


@on_sqlite
def test_an_empty_install_offers_the_upload_and_the_demo(client):
    text = text_of(client.get("/"))
    assert "Upload a meter file" in text
    assert "simulated buildings" in text


@on_sqlite
def test_the_portfolio_is_paged_and_searched(client, ctx):
    for number in range(30):
        add_building(ctx, f"Site {number:02}")
    assert re.findall(r"Site \d+", client.get("/?page=2").text) == [
        f"Site {n}" for n in range(25, 30)
    ]
    assert re.findall(r"Site \d+", client.get("/?search=07").text) == ["Site 07"]
