"""What a user does is not lost to scripts that load late, or to a refresh."""

from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from metercast.services.buildings.meters import get_meter
from tests.support.browser import site_without_jobs
from tests.support.databases import on_sqlite
from tests.support.store import add_building, add_meter, office_meter, office_use, run_jobs, upload

pytestmark = on_sqlite
site = pytest.fixture(site_without_jobs, name="site")


@contextmanager
def scripts_held(page, address):
    waiting = []
    page.route("**/static/js/forms.js", lambda route: waiting.append(route))
    with page.expect_request("**/static/js/forms.js"):
        page.goto(address, wait_until="commit")
    yield
    expect(page.locator("body:not([data-ready])")).to_be_attached()
    waiting.pop().continue_()


def refresh(page):
    page.evaluate("import('/static/js/refresh.js').then((module) => module.refresh())")


def test_a_choice_made_before_the_scripts_load_shows_its_fields(page, ctx):
    add_meter(ctx)
    with scripts_held(page, "/meters/1/settings"):
        page.get_by_label("Role").select_option("generation")
        expect(page.get_by_label("Tilt")).to_be_hidden()
    expect(page.get_by_label("Tilt")).to_be_visible()


def test_a_form_sent_before_the_scripts_load_is_saved(page, ctx):
    add_meter(ctx)
    with scripts_held(page, "/meters/1/settings"):
        page.get_by_label("Meter name").fill("Kitchen")
        page.get_by_role("button", name="Save").click()
    expect(page.locator("#toast")).to_have_text("Saved.")
    assert get_meter(ctx, meter_id=1).name == "Kitchen"


def test_saving_one_form_leaves_another_as_the_user_had_it(page, ctx):
    add_building(ctx)
    page.goto("/buildings/1/calendar")
    page.get_by_text("Add a date range").click()
    page.get_by_label("Name", exact=True).fill("Summer")
    page.get_by_label("Saturday").select_option("working")
    page.get_by_role("button", name="Save the week").click()
    expect(page.get_by_label("Sat 13 Apr 2024: working")).to_be_visible()
    expect(page.get_by_label("Name", exact=True)).to_be_visible()
    expect(page.get_by_label("Name", exact=True)).to_have_value("Summer")


def test_a_refresh_waits_for_a_click_to_end(page, ctx):
    add_meter(ctx)
    page.goto("/buildings/1")
    page.get_by_role("rowheader").get_by_role("link").hover()
    page.mouse.down()
    page.request.patch("/api/v1/meters/1", data={"name": "Mains"})
    with page.expect_request_finished(lambda request: request.url.endswith("/buildings/1")):
        page.evaluate("void import('/static/js/refresh.js').then((module) => module.refresh())")
    expect(page.get_by_role("rowheader")).to_have_text("Main")
    page.mouse.up()
    expect(page.get_by_role("heading", level=1)).to_have_text("Mains")


def test_an_empty_page_becomes_the_full_one(page, ctx):
    meter = add_meter(ctx)
    page.goto("/meters/1")
    expect(page.get_by_role("heading", name="No readings yet")).to_be_visible()
    upload(ctx, meter, office_use(ctx.now(), 3))
    run_jobs(ctx, "forecast")
    refresh(page)
    expect(page.locator("#tomorrow")).to_contain_text("Expect about")


def test_a_chart_that_cannot_load_says_so(page, ctx):
    office_meter(ctx, 2)
    page.route("**/plotly.min.js", lambda route: route.abort())
    page.goto("/meters/1/data")
    expect(page.locator(".chart")).to_contain_text("could not be loaded")
    assert "ERR_FAILED" in page.faults.pop()
