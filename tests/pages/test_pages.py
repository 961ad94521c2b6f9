"""What holds for every page."""

import html
import re

import pytest

from metercast.services.core.schemas import EVERYTHING
from metercast.services.forecasts import model_versions
from metercast.services.system import job_handlers
from tests.support.databases import on_sqlite
from tests.support.store import add_building, add_meter, office_meter, office_use, run_jobs, upload
from tests.support.web import client_of, text_of

pytestmark = on_sqlite
HOSTILE = "<img src=x onerror=alert(1)> 100%s {{7*7}} '\""
AS_BROWSER = {"Accept": "text/html"}
OWN_FAULT = "a fault of its own"


def crawl(client):
    """Each page and download that links lead to, once for each set of query parameters."""
    waiting, replies = ["/"], {}
    while waiting:
        address = waiting.pop()
        shape = re.sub(r"=[^&]*", "", address)
        if shape not in replies and (address.startswith("/api") or address.count("=") < 2):
            replies[shape] = reply = client.get(address, headers=AS_BROWSER)
            links = (
                re.findall(r'(?:href|src)="(/[^"#]*)', reply.text)
                if "html" in reply.headers["content-type"]
                else []
            )
            waiting += map(html.unescape, links)
    return replies


@pytest.mark.parametrize("jobs_have_run", [False, True])
def test_every_link_works_and_names_stay_text(client, ctx, jobs_have_run):
    building = add_building(ctx, HOSTILE, country="ES", currency="EUR")
    office_meter(ctx, 10, building, name=HOSTILE, price_per_unit=0.2)
    add_meter(ctx, building, name=HOSTILE)
    add_building(ctx, "Empty")
    if jobs_have_run:
        job_handlers.tick(ctx)
        run_jobs(ctx)
    replies = crawl(client)
    assert {"/meters/1/models", "/meters/2/data", "/buildings/2/weather", "/jobs"} <= set(replies)
    assert {shape: r.status_code for shape, r in replies.items() if r.status_code != 200} == {}
    pages = [r for r in replies.values() if "html" in r.headers["content-type"]]
    assert [r.url for r in pages if "<img src=x" in r.text or OWN_FAULT in r.text] == []
    assert HOSTILE in text_of(replies["/meters/1"])


@pytest.mark.parametrize(
    ("address", "status"),
    [("/meters/9", 404), ("/nothing", 404), ("/meters/1?days=0", 422), ("/meters/1?start=x", 422)],
)
def test_a_bad_address_gets_a_page(client, ctx, address, status):
    add_meter(ctx)
    reply = client.get(address, headers=AS_BROWSER)
    assert reply.status_code == status
    assert "Back to the portfolio" in reply.text


def test_a_model_that_crashes_leaves_the_pages_standing_and_one_version(client, ctx, monkeypatch):
    meter = office_meter(ctx, 8)
    monkeypatch.setattr(model_versions, "train", lambda *_, **__: 1 / 0)
    run_jobs(ctx, "forecast")
    for view in ("", "/models", "/outlook", "/what-if"):
        reply = client.get(f"/meters/1{view}").raise_for_status()
        assert OWN_FAULT in text_of(reply)
        assert 'href="/meters/1/data"' in reply.text
    versions = model_versions.list_models(ctx, meter_id=meter.id, paging=EVERYTHING).items
    assert [each.status for each in versions] == ["failed"]


@pytest.mark.parametrize(("kind", "view"), [("anomalies", "/anomalies"), ("backtest", "/accuracy")])
def test_a_page_says_so_when_the_job_behind_it_failed(client, ctx, monkeypatch, kind, view):
    def warned():
        pages = (view, f"/meters/1{view}", f"/meters/2{view}")
        return ["1 job behind it failed" in text_of(client.get(page)) for page in pages]

    meter = office_meter(ctx, 3)
    with monkeypatch.context() as patch:
        patch.setitem(job_handlers.STEP_HANDLERS, kind, lambda *_: 1 / 0)
        run_jobs(ctx, kind)
    office_meter(ctx, 3)
    assert warned() == [True, True, False]
    upload(ctx, meter, 2 * office_use(ctx.now(), 3))
    run_jobs(ctx, kind)
    assert warned() == [False, False, False]


@pytest.mark.parametrize("view", ["models", "compare", "experiments", "analysis", "what-if"])
def test_an_empty_view_of_the_models_keeps_their_tab_current(client, ctx, view):
    add_meter(ctx)
    marked = re.findall(r'aria-current="page">(\w+)', client.get(f"/meters/1/{view}").text)
    assert marked[-1] == "Models"


def test_an_error_page_offers_the_set_up_only_where_the_first_account_is_missing(client):
    offer = ">Create the first account</a>"
    stranger = client_of(client.app, address="10.1.1.1")
    assert offer in stranger.get("/", headers=AS_BROWSER).text
    assert offer not in client.get("/nothing", headers=AS_BROWSER).text
