from playwright.sync_api import expect

from tests.support.browser import as_file
from tests.support.databases import on_sqlite
from tests.support.forecasted import forecasted_meter, spoilt_forecast, store_forecasts
from tests.support.store import MADRID

pytestmark = on_sqlite


def test_from_the_ranking_to_a_verdict_with_new_targets(page, ctx):
    meter = forecasted_meter(ctx, "<b>Hall</b>", first=1.12)
    store_forecasts(ctx, meter, [40, 41], first=1.12, kind="scheduled", age_days=20)
    page.goto("/accuracy")
    page.get_by_role("link", name="<b>Hall</b>").click()
    expect(page.locator("#verdict")).to_contain_text("12% on average (MAPE; target: under 10%)")
    page.get_by_role("link", name="All", exact=True).click()
    expect(page.locator("#sources")).to_contain_text("48 hours from scheduled forecasts")
    expect(page.locator("#sources")).to_contain_text("typically 20 days old")
    expect(page.locator("#sources")).to_contain_text("624 hours from backtests")

    page.get_by_text("Adjust the targets").click()
    page.get_by_label("Average error under").fill("15")
    page.get_by_role("button", name="Save the targets").click()
    expect(page.locator("#verdict")).to_contain_text("meets its targets: it is off by 12%")
    expect(page.locator("#verdict")).to_contain_text("under 15%")

    by_lead = page.get_by_label("Error and bias by lead time")
    assert by_lead.get_attribute("data-drawn") is None
    by_lead.scroll_into_view_if_needed()
    expect(by_lead.locator("path.box")).to_have_count(2 * 48)


def test_a_vendors_file_is_asked_about_audited_printed_and_deleted(page, ctx):
    forecasted_meter(ctx)
    # One day, whose date could also be 2 January.
    hours = spoilt_forecast().tz_convert(MADRID)["2024-02-01":"2024-02-01"].rename("forecast")
    hours.iloc[12:15] = 0
    data = hours.to_csv(index_label="time", date_format="%d/%m/%Y %H:%M").encode()
    page.goto("/meters/1/accuracy")
    page.get_by_role("link", name="Audit another forecast").click()
    page.get_by_label("Whose forecast").fill("<i>Vendor</i>")
    page.locator("[type=file]").set_input_files(as_file("v.csv", data))
    page.locator(".question select").select_option("dmy")
    expect(page.get_by_text("A forecast for 24 hours, 1 Feb 2024")).to_be_visible()
    page.get_by_role("button", name="Audit this forecast").click()

    expect(page.locator("h1")).to_contain_text("<i>Vendor</i>")
    expect(page.locator("#verdict")).to_contain_text("12.5% of hours are unusable")
    expect(page.locator("#head-to-head")).to_contain_text("Over 21 hours")
    page.wait_for_function("() => window.Plotly")
    undrawn = page.locator(".chart:not([data-drawn])")
    assert undrawn.count()
    page.pdf()
    assert not undrawn.count()

    page.get_by_role("link", name="Audits").click()
    page.get_by_role("button", name="Delete <i>Vendor</i>").click()
    expect(page.get_by_text("The audit is deleted.")).to_be_visible()
    assert page.request.get("/api/v1/audits/1").status == 404
