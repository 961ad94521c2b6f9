import re

from playwright.sync_api import expect

from tests.support.browser import traces
from tests.support.databases import on_sqlite
from tests.support.inboxes import webhook
from tests.support.metered import like
from tests.support.store import add_building, add_meter, upload
from tests.support.wasteful import left_on, listed, usual

pytestmark = on_sqlite


def add_office(ctx, use):
    meter = add_meter(ctx, add_building(ctx, currency="EUR"), price_per_unit=0.2)
    upload(ctx, meter, use.tz_convert("UTC"))


def test_from_the_portfolio_to_an_anomaly_its_mark_and_the_accuracy(page, ctx):
    add_office(ctx, left_on(ctx, days=21))
    page.goto("/")
    expect(page.locator("#concerns")).to_contain_text("Ran at daytime level from Mon 20:00")
    expect(page.get_by_label("1 open anomaly")).to_be_visible()
    expect(page.locator("[data-busy]")).to_have_count(0)
    page.locator("#concerns").get_by_role("link", name="Office · Main").first.click()
    drawn = traces(page)
    midnight = drawn["Actual"]["x"].index("2024-03-12T00:00")
    assert 55 < drawn["Actual"]["y"][midnight] - drawn["Expected"]["y"][midnight] < 65

    page.get_by_role("link", name="Show on the forecast chart").click()
    page.locator(".chart[data-drawn] .annotation a").first.click()
    expect(page.get_by_role("heading", level=1)).to_contain_text("Left on overnight")
    page.get_by_role("button", name="Meter fault").click()
    expect(page.get_by_role("button", name="Meter fault", pressed=True)).to_be_visible()
    page.get_by_label("What did you find?").fill("<b>Clamp</b> was loose")
    page.get_by_role("button", name="Add the comment").click()
    expect(page.locator(".comment p")).to_have_text("<b>Clamp</b> was loose")
    assert [each.mark for each in listed(ctx)] == ["meter_fault"]

    page.locator(".crumbs").get_by_role("link", name="Main").click()
    expect(page.get_by_role("heading", name="No open anomalies")).to_be_visible()
    page.get_by_role("navigation", name="Meter").get_by_role("link", name="Accuracy").click()
    expect(page.locator("#verdict")).to_contain_text(re.compile(r"\d%"))


def test_relabelling_a_day_on_its_event_takes_the_alert_away(page, ctx):
    use = usual(ctx, 28)
    like(use, "2024-03-09", "2024-03-07")
    add_office(ctx, use)
    page.goto("/buildings/1/calendar")
    expect(page.get_by_text("Sat 9 Mar 2024 looked like a working day.")).to_be_visible()
    page.goto("/anomalies")
    page.get_by_role("link", name="Ran at the weekend").click()
    page.get_by_role("button", name="Relabel as working").click()
    expect(page.get_by_role("heading", name="No open anomalies")).to_be_visible()


def test_a_channel_is_added_and_tested(page, ctx, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    add_building(ctx, "Depot")
    with webhook() as hook:
        page.goto("/settings/alerts")
        page.get_by_role("link", name="Add a channel").click()
        page.get_by_label("Name").fill("Maintenance")
        page.get_by_label("Address").fill(hook.url)
        page.get_by_label("All buildings").uncheck()
        page.get_by_label("Depot").check()
        page.get_by_role("button", name="Add the channel").click()
        page.get_by_role("link", name="Maintenance").click()
        page.get_by_label("Send it at").fill("07:30")
        page.get_by_role("button", name="Save").click()
        expect(page.get_by_role("cell", name="07:30")).to_be_visible()
        page.get_by_role("button", name="Send a test").click()
        expect(page.get_by_role("cell", name="Sent", exact=True)).to_be_visible()
        assert len(hook.received) == 1

        hook.status = 500
        page.get_by_role("button", name="Send a test").click()
        expect(page.locator("#toast")).to_contain_text("HTTP 500")
    page.goto("/")
    expect(page.get_by_text("Alerts are not reaching 1 channel.")).to_be_visible()
