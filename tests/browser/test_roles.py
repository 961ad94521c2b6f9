import pytest
from playwright.sync_api import expect

from tests.support.accounts import PASSWORD
from tests.support.databases import on_sqlite
from tests.support.store import add_building, office_meter

pytestmark = [on_sqlite, pytest.mark.usefixtures("cheap_hashes")]


def fill_in(page, email):
    page.get_by_label("Email address").fill(email)
    page.locator("[name=password]").fill(PASSWORD)


def switch_to(page, email, address):
    page.get_by_role("link", name="Account", exact=True).click()
    page.get_by_role("button", name="Log out").click()
    page.wait_for_url("**/login")
    page.goto(address)
    fill_in(page, email)
    page.get_by_role("button", name="Log in").click()
    page.wait_for_url(lambda url: url.endswith(address) and "login" not in url)


def test_each_role_logs_in_and_gets_what_is_its_own(page, ctx):
    office_meter(ctx, 3, add_building(ctx, "Town hall"))
    add_building(ctx, "Depot")
    menu = page.get_by_role("navigation", name="Main")

    page.goto("/settings/users")
    page.get_by_role("link", name="Create the first account").click()
    fill_in(page, "admin@example.org")
    page.get_by_role("button", name="Create the account").click()
    expect(menu.get_by_role("link", name="Account", exact=True)).to_be_visible()
    page.goto("/settings/users")
    for role in ("editor", "viewer"):
        fill_in(page, f"{role}@example.org")
        page.get_by_label("Role").select_option(role)
        if role == "viewer":
            page.get_by_label("Sees all buildings").uncheck()
            page.get_by_label("Town hall").check()
        page.get_by_role("button", name="Add the user").click()
        expect(page.get_by_role("link", name=f"{role}@example.org")).to_be_visible()

    switch_to(page, "editor@example.org", "/buildings/1/calendar")
    expect(menu.get_by_role("link", name="Settings")).to_have_count(0)
    page.get_by_label("Thu 14 Mar 2024: working").click()
    expect(page.get_by_label("Thu 14 Mar 2024: closed")).to_be_visible()

    switch_to(page, "viewer@example.org", "/?search=")
    expect(page.locator("#buildings tbody th a")).to_have_text(["Town hall"])
    page.get_by_role("link", name="Town hall", exact=True).click()
    expect(page.locator(".chart[data-drawn]")).to_be_visible()
    expect(page.get_by_role("link", name="Upload")).to_have_count(0)
    menu.get_by_role("link", name="Account", exact=True).click()
    page.get_by_label("What is it for?").fill("Spreadsheet")
    page.get_by_role("button", name="Make a token").click()
    expect(page.get_by_label("Copy the new token")).to_be_visible()
    assert page.get_by_label("Copy the new token").input_value().startswith("mc_")
    page.reload()
    expect(page.get_by_label("Copy the new token")).to_be_hidden()

    switch_to(page, "admin@example.org", "/settings/changes")
    expect(page.get_by_role("row").filter(has_text="Mark days")).to_contain_text(
        "editor@example.org"
    )
