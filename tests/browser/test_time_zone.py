from playwright.sync_api import expect

from metercast.services.core.schemas import Upload
from metercast.services.readings.series import get_readings
from metercast.services.uploads.uploads import import_readings
from tests.support.databases import on_sqlite
from tests.support.store import add_meter


@on_sqlite
def test_a_change_of_zone_offers_to_place_local_readings_again(page, ctx):
    meter = add_meter(ctx)
    rows = "".join(f"2024-02-05 {hour:02}:00,{hour % 5 + 1}\n" for hour in range(24))
    import_readings(ctx, meter_id=meter.id, upload=Upload(f"Time,kWh\n{rows}".encode(), "<b>.csv"))
    page.goto("/buildings/1/settings")
    page.get_by_label("Time zone").select_option("America/New_York")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("1 file were read as the time in Europe/Madrid")).to_be_visible()
    expect(page.get_by_text("<b>.csv, in Main")).to_be_visible()

    page.get_by_role("button", name="Place them again in America/New York").click()
    expect(page.get_by_text("Readings from before the time zone changed")).to_be_hidden()
    assert get_readings(ctx, meter_id=meter.id).index[0].isoformat() == "2024-02-05T05:00:00+00:00"
