import pandas as pd
from playwright.sync_api import expect

from metercast.services.buildings.meters import list_meters
from metercast.services.core.schemas import EVERYTHING
from metercast.services.readings.series import get_readings
from tests.support.browser import as_file
from tests.support.databases import on_sqlite
from tests.support.store import add_building, as_csv, series

pytestmark = on_sqlite


def test_each_fuel_is_asked_for_its_unit(page, ctx):
    building = add_building(ctx)
    use = series("2024-03-01T00:00Z", [5, 3, 4])
    content = as_csv(pd.DataFrame({"Electricity": use, "Gas <b>": use, "Water": use}))
    page.goto(f"/upload?building={building.id}")
    page.locator("[type=file]").set_input_files(as_file("fuels.csv", content))
    page.get_by_label('is "Electricity"?').select_option("kWh")
    page.get_by_label('is "Gas <b>"?').select_option(label="Cubic metres (m3)")
    page.get_by_label('is "Water"?').select_option(label="Cubic metres (m3)")
    expect(page.locator("[data-series]")).to_have_count(3)

    page.get_by_text("Correct how the file is read").click()
    page.get_by_label("Unit of “Water”").select_option(label="Litres (L)")
    expect(page.locator(".facts")).to_contain_text("L, converted to")
    page.get_by_role("button", name="Import").click()
    expect(page.get_by_text("Imported 9 hours")).to_be_visible()

    meters = list_meters(ctx, paging=EVERYTHING, building_id=building.id).items
    stored = [(meter.unit, get_readings(ctx, meter_id=meter.id).iloc[0]) for meter in meters]
    assert stored == [("kWh", 5), ("m3", 5), ("m3", 0.005)]
