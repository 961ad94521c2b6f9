"""Every page route: axe-core in light and dark, and a phone's width with very long names."""

import re

import pytest
from axe_playwright_python.base import AXE_SCRIPT
from fastapi.routing import iter_route_contexts
from playwright.sync_api import expect

from metercast.server import create_app
from metercast.services.accounts.tokens import NewToken, create_token
from metercast.services.alerts.channels import NewChannel, create_channel
from metercast.services.core.schemas import Upload
from metercast.services.uploads.uploads import import_weather
from tests.support.accounts import PASSWORD, add_user
from tests.support.browser import as_file, site_without_jobs
from tests.support.databases import on_sqlite
from tests.support.furnished import furnish
from tests.support.store import add_meter, as_csv, office_use, office_weather, run_jobs, upload

pytestmark = [on_sqlite, pytest.mark.usefixtures("cheap_hashes")]
site = pytest.fixture(site_without_jobs, name="site")

UNBROKEN = "W" * 200
SPACED = ("Long name " * 20)[:199] + "s"
DESKTOP, PHONE = {"width": 1200, "height": 800}, {"width": 360, "height": 740}
EMPTY_OR_FAILED = [
    "/meters/4",
    "/meters/1/what-if?day=2020-01-01",
    "/?search=" + "x" * 200,
    "/anomalies?building=1",
    "/upload?meter=1",
]
LOADING = ".chart:not([data-drawn], [data-lazy] *), #docs:not(:has(.opblock))"
DEPEND_ON_LOOKS = ["color-contrast", "link-in-text-block", "scrollable-region-focusable"]
FINDINGS = """async (options) => (await axe.run({ resultTypes: ["violations"], ...options }))
  .violations.filter((rule) => ["serious", "critical"].includes(rule.impact))
  .map((rule) => `${rule.id}: ${rule.nodes.slice(0, 3).map((node) => node.target).join(", ")}`)"""
STICKS_OUT = """() => {
  const { clientWidth, scrollWidth } = document.documentElement;
  const isOut = (each) => each.getBoundingClientRect().right > clientWidth + 1;
  const last = [...document.querySelectorAll("body *")].findLast(isOut);
  return scrollWidth > clientWidth ? [`overflow: ${last?.outerHTML.slice(0, 80)}`] : [];
}"""

LABELS_COLLIDE = """() => [...document.querySelectorAll(".chart[data-drawn]")].flatMap((chart) => {
  const labels = [...chart.querySelectorAll("svg text")]
    .filter((each) => each.textContent.trim() && each.checkVisibility({ opacityProperty: true }));
  const boxes = labels.map((each) => each.getBoundingClientRect());
  // A line of text has some room above and below its letters.
  const collide = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
    && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 3;
  return labels.filter((_, i) => boxes.slice(0, i).some((box) => collide(box, boxes[i])))
    .map((each) => `overlapping label: ${each.textContent}`);
})"""


def page_routes(ctx):
    return {
        route.path
        for route in iter_route_contexts(create_app(ctx).routes)
        if getattr(route.endpoint, "__module__", "").startswith("metercast.pages")
        and "GET" in route.methods
    }


def fill(ctx):
    building, use = furnish(ctx, UNBROKEN), office_use(ctx.now(), 8)
    weather = Upload(as_csv(office_weather(ctx.now(), 21)), UNBROKEN)
    import_weather(ctx, building_id=building.id, upload=weather)
    part = add_meter(ctx, building, UNBROKEN[1:], parent_id=1, end_use="indoor_lighting")
    upload(ctx, part, use / 3, filename=UNBROKEN)
    upload(ctx, add_meter(ctx, building, SPACED, role="generation"), use / 2, filename=SPACED)
    add_meter(ctx, building, SPACED[1:], measures="gas")
    create_channel(ctx, fields=NewChannel(name=UNBROKEN, url="json://localhost/unused"))
    run_jobs(ctx, "forecast")
    admin = add_user(ctx, email=UNBROKEN[:60] + "@example.org")
    create_token(ctx, user_id=admin.id, fields=NewToken(name=UNBROKEN))
    return admin


def as_phone_in_the_dark(page):
    page.emulate_media(color_scheme="dark")
    page.set_viewport_size(PHONE)


def examine(page):
    """From narrow to wide, since a chart takes a moment to follow its window."""
    page.evaluate("document.querySelectorAll('details').forEach((each) => (each.open = true))")
    for chart in page.locator("[data-lazy] .chart:visible").all():
        chart.scroll_into_view_if_needed()
        expect(chart).to_have_attribute("data-drawn", "")
    expect(page.locator(LOADING)).to_have_count(0)
    # Unlike a script tag, this gets past the content security policy.
    page.evaluate(AXE_SCRIPT)
    found = page.evaluate(STICKS_OUT) + page.evaluate(LABELS_COLLIDE)
    found += page.evaluate(FINDINGS, {"runOnly": DEPEND_ON_LOOKS})
    found = [f"dark phone: {each}" for each in found]
    page.emulate_media(color_scheme="light")
    page.set_viewport_size(DESKTOP)
    page.wait_for_function("!document.querySelector('.dark-mode')")
    return found + page.evaluate(STICKS_OUT) + page.evaluate(FINDINGS, {})


def test_every_page_is_accessible_and_fits_a_phone(page, ctx):
    findings, visited = {}, set()

    def visit(address, status=200):
        # Emptied first, or its charts would be drawn again.
        page.evaluate("document.body.replaceChildren()")
        as_phone_in_the_dark(page)
        assert page.goto(address).status == status, address
        expect(page.get_by_text("a fault of its own")).to_have_count(0)
        # Where it landed, so that a redirect does not pass for a visit.
        visited.add(page.evaluate("location.pathname"))
        findings[address] = examine(page)

    visit("/")
    findings["empty"] = findings.pop("/")
    visit("/setup")
    admin = fill(ctx)
    visit("/login")
    page.get_by_label("Email address").fill(admin.email)
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Log in").click()
    expect(page.get_by_role("heading", name="Portfolio")).to_be_visible()

    addresses = {re.sub(r"\{\w+\}", "1", path) for path in page_routes(ctx)}
    assert {"/", "/docs", "/meters/1/what-if"} < addresses
    for address in [*sorted(addresses - {"/setup", "/login"}), *EMPTY_OR_FAILED]:
        visit(address)
    as_phone_in_the_dark(page)
    page.locator("[type=file]").set_input_files(
        as_file(UNBROKEN, as_csv(office_use(ctx.now(), 2), f"{UNBROKEN[:190]} (kWh)"))
    )
    expect(page.locator("[data-series]")).to_be_visible()
    findings["preview"] = examine(page)
    visit("/meters/99", 404)
    assert "404" in page.faults.pop()

    assert addresses - visited == set()
    report = [f"{address[:40]}  {each}" for address, found in findings.items() for each in found]
    assert not report, "\n".join(report)
