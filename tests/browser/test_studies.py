from playwright.sync_api import expect

from metercast.services.buildings.model_choice import get_choice
from tests.support.databases import on_sqlite
from tests.support.store import office_meter

pytestmark = on_sqlite


def test_two_models_are_compared_and_the_better_is_adopted(page, ctx):
    office_meter(ctx, 15, price_per_unit=0.2)
    page.goto("/meters/1/models")
    page.get_by_role("link", name="Compare it with others").click()
    # `all` does not wait for the page.
    expect(page.get_by_role("button", name="Compare")).to_be_visible()
    for box in page.locator("[name='models[]']").all():
        box.set_checked(box.get_attribute("value") in ("mean", "last_week"))
    page.get_by_role("button", name="Compare").click()
    expect(page.locator(".verdict")).to_contain_text("less error than Average")
    expect(page.locator("#standings tbody th")).to_have_text(["Last week", "Average"])
    boxes = page.get_by_label("How large the errors are")
    boxes.scroll_into_view_if_needed()
    expect(boxes.locator("path.box")).to_have_count(2)

    page.get_by_role("button", name="Use Last week for this meter").click()
    expect(page.locator("#standings tbody tr").first).to_contain_text("In use")
    page.get_by_role("link", name="In use").click()
    expect(page.locator("#versions tbody th").first).to_contain_text("Last week In use")

    page.get_by_text("Choose another model").click()
    page.locator("select[name=model]").select_option("knn")
    page.get_by_label("Neighbours From").fill("7")
    page.get_by_role("button", name="Use this model").click()
    expect(page.locator("#choice header")).to_contain_text("Neighbours: 7")
    assert get_choice(ctx, meter_id=1).settings == {"k": 7}

    page.get_by_role("link", name="Outlook").click()
    expect(page.locator("#months tbody th")).to_have_count(5)
    expect(page.locator("#outlook .chart[data-drawn]")).to_be_visible()
