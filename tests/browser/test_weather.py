from playwright.sync_api import expect

from metercast.services.buildings.buildings import get_building
from tests.support import fetching
from tests.support.browser import as_file
from tests.support.databases import on_sqlite
from tests.support.store import as_csv, office_use

ctx, server = fetching.ctx, fetching.server


@on_sqlite
def test_choose_a_provider_find_a_place_and_get_its_weather(page, ctx, server):
    page.goto("/settings")
    page.get_by_role("radio", name="Open-Meteo").check()
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("link", name="Weather data by Open-Meteo.com")).to_be_visible()

    page.goto("/upload")
    page.get_by_label("Building name").fill("Depot")
    page.get_by_label("Find the town or postcode").fill("Lond")
    page.keyboard.press("Enter")
    page.get_by_role("button", name="London, England, GB").click()
    expect(page.get_by_label("Time zone")).to_have_value("Europe/London")
    expect(page.get_by_label("Region")).to_have_value("ENG")
    readings = as_file("meter.csv", as_csv(office_use(ctx.now(), 3)))
    page.locator("[type=file]").set_input_files(readings)
    page.locator("[data-confirm-import]").click()
    page.wait_for_url("**/meters/1?*")
    building = get_building(ctx, building_id=1)
    assert (building.latitude, building.longitude, building.country) == (51.50853, -0.12574, "GB")

    page.goto("/buildings/1/weather")
    expect(page.get_by_text("Last fetched just now")).to_be_visible()
    expect(page.locator(".chart[data-drawn]")).to_be_visible()
