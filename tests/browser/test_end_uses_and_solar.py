import re
from datetime import timedelta

import pandas as pd
from playwright.sync_api import expect

from metercast.services.accuracy import backtests
from metercast.services.demo import install
from tests.support.browser import as_file, traces
from tests.support.databases import on_sqlite
from tests.support.store import add_building, add_meter, as_csv, office_use, upload

pytestmark = on_sqlite


def test_the_demo_office_and_hotel(page, clock, monkeypatch):
    # On a Saturday the office has solar power to spare.
    clock.set("2024-03-15T10:20Z")
    monkeypatch.setattr(install, "HISTORY", timedelta(days=100))
    monkeypatch.setattr(backtests, "BACKTEST_WINDOW", timedelta(days=7))
    page.goto("/")
    page.get_by_role("button", name="Try it with simulated buildings").click()
    expect(page.get_by_role("heading", name="4 buildings")).to_be_visible()
    expect(page.locator("[data-busy]")).to_have_count(0, timeout=300_000)
    page.locator("#concerns").get_by_role("link", name="Harbour Office · Main supply").first.click()
    expect(page.locator("#cause")).to_contain_text("Indoor lighting explains")

    page.locator(".crumbs").get_by_role("link", name="Harbour Office").click()
    page.get_by_role("link", name="Solar", exact=True).click()
    assert traces(page)["Solar used on site"]["y"][:5] == [0] * 5
    page.get_by_label("Power (kW)").fill("10")
    page.get_by_label("Runs for").fill("2")
    page.get_by_role("button", name="Find the best start").click()
    expect(page.locator("#movable .lead")).to_contain_text(re.compile(r"Start it at \d\d:\d\d"))

    page.get_by_role("link", name="Meters").click()
    page.get_by_role("rowheader", name="Main supply").get_by_role("link").first.click()
    page.get_by_role("link", name="End uses").click()
    stacked = {"Appliances", "Indoor lighting", "Heat pumps", "Unmetered"}
    assert set(traces(page)) == {*stacked, "Total"}
    expect(page.locator(".columns tbody tr")).to_have_count(4 * 4)

    page.goto("/")
    page.get_by_role("link", name="Fjord Hotel", exact=True).click()
    page.get_by_role("link", name="Hot water").click()
    expect(page.locator("#daily tbody tr")).to_have_count(7)
    page.locator(".crumbs").get_by_role("link", name="Fjord Hotel").click()
    page.get_by_role("link", name="Occupancy").click()
    electricity = page.get_by_role("row", name="Electricity")
    expect(electricity).to_contain_text("Yes: the forecast follows Guests")
    electricity.get_by_role("link", name="What if").click()
    page.get_by_label("Guests").fill("220")
    page.get_by_role("button", name="Show the difference").click()
    expect(page.locator("#difference")).to_contain_text("kWh more")


def test_one_meter_sees_none_of_it_until_it_is_needed(page, ctx):
    building, use = add_building(ctx), office_use(ctx.now(), 10)
    upload(ctx, add_meter(ctx, building), use)
    extras = re.compile("End uses|Solar|Occupancy|What if|group")
    for address in ("/", "/buildings/1", "/meters/1"):
        page.goto(address)
        expect(page.get_by_role("link", name=extras)).to_have_count(0)

    page.get_by_role("link", name="Models").click()
    page.get_by_role("link", name="What if").click()
    expect(page.locator("#difference")).to_contain_text("As planned, expect")

    page.goto("/buildings/1/settings")
    page.get_by_role("link", name="Let the forecast know them").click()
    page.get_by_label("File").set_input_files(as_file("g.csv", b"Date,<b>Guests\n03/04/2024,10\n"))
    page.get_by_role("button", name="Upload").click()
    expect(page.locator("form .problem")).to_be_visible()
    page.faults.clear()
    page.get_by_label("Date order").select_option("dmy")
    page.get_by_role("button", name="Upload").click()
    expect(page.get_by_role("heading", name="<b>Guests")).to_be_visible()

    tenant = add_meter(ctx, building, "Tenant")
    upload(ctx, tenant, use / 4)
    page.goto(f"/meters/{tenant.id}/settings")
    page.get_by_label("Role").select_option("sub_meter")
    page.get_by_label("Part of").select_option(label="Main")
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#toast")).to_have_text("Saved.")
    page.goto("/")
    page.get_by_role("link", name="add meters up in a group").click()
    page.get_by_label("Group name").fill("Landlord")
    page.get_by_label("Add Office · Main").check()
    page.get_by_label("Subtract Office · Tenant").check()
    page.get_by_role("button", name="Add the group").click()
    drawn = traces(page)["Actual"]
    noon = drawn["y"][drawn["x"].index("2024-03-12T12:00")]
    assert round(noon, 2) == round(0.75 * use["2024-03-12T11:00Z"], 2)


def test_a_file_of_a_total_its_parts_and_panels_leads_to_end_uses_and_solar(page, ctx):
    use = office_use(ctx.now(), 4)
    sun = 5.0 * use.index.hour.isin(range(9, 16))
    columns = {"Total": use, "Lighting": use / 4, "Lifts": use / 9, "PV": -sun}
    data = as_csv(pd.DataFrame(columns).add_suffix(" (kWh)"))
    page.goto("/upload")
    page.get_by_label("Building name").fill("Annex")
    page.locator("[type=file]").set_input_files(as_file("all.csv", data))
    page.locator("#parent-3").select_option(label="Lighting (kWh)")
    # A correction reads the file again, and the choices stay.
    page.get_by_text("Correct how the file is read").click()
    with page.expect_response("**/upload/preview"):
        page.locator("[name=unit]").select_option("kWh")
    page.get_by_role("button", name="Import").click()
    roles = ["Main", "Sub-meter of Total", "Sub-meter of Lighting", "Generation"]
    expect(page.locator("#meters [data-label=Role]")).to_have_text(roles)
    expect(page.get_by_role("link", name="Solar", exact=True)).to_be_visible()
    page.get_by_role("link", name="by end use").first.click()
    assert set(traces(page)) == {"Indoor lighting", "Unmetered", "Total"}
