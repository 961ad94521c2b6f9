import re

import pandas as pd
from playwright.sync_api import expect

from metercast.services.buildings.calendars import get_calendar
from metercast.services.forecasts.issuing import current_forecast
from metercast.services.readings.series import get_readings
from tests.support.browser import as_file, traces
from tests.support.databases import on_sqlite
from tests.support.store import add_building, as_csv, office_meter, office_use, office_weather

pytestmark = on_sqlite


def tomorrows_total(page):
    return float(re.sub(r"[^\d.]", "", page.locator("#tomorrow .lead strong").inner_text()))


def test_from_an_empty_install_to_a_forecast_chart(page, ctx):
    page.goto("/")
    page.get_by_role("link", name="Upload a meter file").click()
    expect(page.get_by_label("Time zone")).to_have_value("Europe/Madrid")
    expect(page.locator("[name=country]")).to_have_value("ES")
    page.get_by_label("Building name").fill("<b>Head office</b>")
    page.locator("[name=subdivision]").select_option("CT")
    page.locator("[type=file]").set_input_files(as_file("hq.csv", as_csv(office_use(ctx.now()))))
    expect(page.get_by_text("504 hours, 21 Feb – 13 Mar 2024")).to_be_visible()
    assert page.request.get("/api/v1/buildings").json()["total"] == 0
    page.get_by_role("button", name="Import").click()

    expect(page.get_by_text("Working day", exact=True)).to_be_visible()
    expect(page.get_by_text("The dashed line is a backtest")).to_be_visible()
    expect(page.get_by_role("link", name="<b>Head office</b>")).to_be_visible()
    working = tomorrows_total(page)

    page.get_by_role("link", name="Calendar").click()
    page.get_by_label("Thu 14 Mar 2024: working").click()
    expect(page.get_by_label("Thu 14 Mar 2024: closed")).to_be_visible()
    page.goto("/meters/1")
    expect(page.locator("[data-busy]")).to_have_count(0)
    expect(page.get_by_text("Closed day", exact=True)).to_be_visible()
    assert tomorrows_total(page) < 0.6 * working

    drawn = traces(page)
    assert {"Actual", "Forecast", "Backtest", "Likely range"} <= set(drawn)
    on_chart = dict(zip(drawn["Forecast"]["x"], drawn["Forecast"]["y"], strict=True))
    for point in current_forecast(ctx, meter_id=1).points:
        hour = f"{pd.Timestamp(point.timestamp).tz_convert('Europe/Madrid'):%Y-%m-%dT%H:%M}"
        assert on_chart[hour] == round(point.forecast, 5)

    page.get_by_label("A week back").click()
    page.get_by_text("Compare the past with other forecasts").click()
    page.get_by_role("link", name="Second day").click()
    expect(page).to_have_url(re.compile(r"start=2024-03-02&day=2"))
    expect(page.get_by_role("heading", name="2 Mar – 8 Mar 2024")).to_be_visible()


def test_an_ambiguous_file_is_asked_about_once(page, ctx):
    use = office_use(ctx.now(), days=4)
    page.goto("/upload")
    page.get_by_label("Building name").fill("Depot")
    page.locator("[type=file]").set_input_files(as_file("a.csv", as_csv(use[:48] * 1000, "Value")))
    expect(page.get_by_role("heading", name="One question")).to_be_visible()
    page.locator(".question select").first.select_option("Wh")
    page.get_by_role("button", name="Import").click()
    page.wait_for_url("**/meters/1?*")

    page.goto("/upload")
    page.locator("[type=file]").set_input_files(as_file("b.csv", as_csv(use[48:] * 1000, "Value")))
    expect(page.get_by_text("Adds 48 hours")).to_be_visible()
    expect(page.get_by_role("heading", name="One question")).to_have_count(0)
    page.get_by_role("button", name="Import").click()
    page.wait_for_url("**/meters/1?*")
    assert get_readings(ctx, meter_id=1).round(2).tolist() == use.tolist()

    page.get_by_role("link", name="Data").click()
    page.get_by_label("Undo b.csv").click()
    expect(page.get_by_role("cell", name="Undone")).to_be_visible()
    assert len(get_readings(ctx, meter_id=1)) == 48


def test_a_file_with_many_meters_is_mapped_in_one_step(page, ctx):
    meter = office_meter(ctx, days=2)
    use = office_use(ctx.now(), days=3)
    columns = pd.DataFrame({"Supply (kWh)": use, "Gym (kWh)": use / 2, "Shed (kWh)": use / 9})
    page.goto("/upload")
    page.locator("[type=file]").set_input_files(as_file("campus.csv", as_csv(columns)))
    page.locator("#target-1").select_option(str(meter.id))
    expect(page.get_by_text("Adds 24 hours")).to_be_visible()
    page.locator("#target-2").select_option("")
    expect(page.get_by_label("Meter name").nth(1)).to_be_hidden()
    page.locator("#target-2").select_option("new")
    expect(page.get_by_label("Meter name").nth(1)).to_have_value("Gym")
    expect(page.get_by_label("Meter name").nth(1)).to_be_visible()
    page.locator("#target-3").select_option("")
    expect(page.get_by_label("Meter name").nth(2)).to_be_hidden()
    page.get_by_label("Meter name").nth(1).fill("Sports hall")
    page.get_by_role("button", name="Import").click()
    expect(page.locator("#meters tbody th")).to_have_text(["Main", "Sports hall"])

    page.goto("/upload?holds=weather")
    page.locator("[type=file]").set_input_files(as_file("x.csv", b"%PDF-1.4\n"))
    expect(page.get_by_role("alert")).to_contain_text("PDF")
    page.locator("[type=file]").set_input_files(
        as_file("w.csv", as_csv(office_weather(ctx.now(), 3)))
    )
    page.get_by_role("button", name="Import").click()
    expect(page.get_by_role("rowheader", name="w.csv")).to_be_visible()


def test_the_year_grid_takes_drags_and_keys(page, ctx):
    building = add_building(ctx)
    page.goto(f"/buildings/{building.id}/calendar")
    page.locator("#day-2024-04-02").drag_to(page.locator("#day-2024-04-10"))
    expect(page.locator(".from-range")).to_have_count(9)
    page.get_by_role("radio", name="Reduced").check()
    page.locator("#day-2024-04-04").focus()
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    expect(page.get_by_label("Thu 11 Apr 2024: reduced")).to_be_focused()
    ranges = get_calendar(ctx, building_id=building.id).ranges
    assert [(r.first_day.day, r.last_day.day, r.category) for r in ranges] == [
        (2, 10, "closed"),
        (11, 11, "reduced"),
    ]
    page.get_by_label("Saturday").select_option("working")
    page.get_by_role("button", name="Save the week").click()
    expect(page.get_by_label("Sat 13 Apr 2024: working")).to_be_visible()


def test_a_form_shows_what_is_wrong_and_keeps_what_was_typed(page):
    page.goto("/buildings/new")
    page.get_by_label("Building name").fill("Annex")
    page.get_by_text("More details").click()
    page.get_by_label("Latitude").fill("41.4")
    page.get_by_role("button", name="Add the building").click()
    expect(page.get_by_role("alert")).to_contain_text("a latitude and a longitude")
    assert "422" in page.faults.pop()
    page.get_by_label("Longitude").fill("2.2")
    page.get_by_role("button", name="Add the building").click()
    expect(page.get_by_role("heading", name="Annex")).to_be_visible()


def test_the_api_docs_work_offline(page):
    page.goto("/docs")
    expect(page.get_by_text("Get Current Forecast")).to_be_visible()
