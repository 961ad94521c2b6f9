import html
import re

import pandas as pd
import pytest

from metercast.services.core.schemas import EVERYTHING
from metercast.services.forecasts import model_versions
from metercast.services.forecasts.tomorrow import get_tomorrow
from metercast.services.system import job_handlers
from tests.support.databases import on_sqlite
from tests.support.store import add_building, add_meter, office_meter, office_use, run_jobs, upload

pytestmark = on_sqlite
HOSTILE = "<img src=x onerror=alert(1)> 100%s {{7*7}} '\""
AS_BROWSER = {"Accept": "text/html"}
OWN_FAULT = "a fault of its own"


def text_of(reply):
    body = re.sub(r"<script.*?</script>|<[^>]+>", "", reply.text, flags=re.DOTALL)
    return " ".join(html.unescape(body).split())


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


def test_an_empty_install_offers_the_upload_and_the_demo(client):
    text = text_of(client.get("/"))
    assert "Upload a meter file" in text
    assert "simulated buildings" in text


def test_old_readings_are_called_old_and_are_one_click_away(client, ctx, clock):
    office_meter(ctx, days=10)
    run_jobs(ctx)
    clock.advance(days=23)
    present = client.get("/meters/1")
    assert "The latest reading is 23 days old" in text_of(present)
    assert "Tomorrow, Sat 6 Apr" in text_of(present)
    link = re.search(r'href="([^"]+)">Show the last days with readings', present.text)[1]
    past = text_of(client.get(link))
    assert "7 Mar – 13 Mar 2024" in past
    assert "Tomorrow, Sat 6 Apr" in past
    assert "is a backtest" in past
    assert "Tomorrow&#39;s forecast, hour by hour" in client.get(link).text


@pytest.mark.parametrize(
    ("address", "status"),
    [("/meters/9", 404), ("/nothing", 404), ("/meters/1?days=0", 422), ("/meters/1?start=x", 422)],
)
def test_a_bad_address_gets_a_page(client, ctx, address, status):
    add_meter(ctx)
    reply = client.get(address, headers=AS_BROWSER)
    assert reply.status_code == status
    assert "Back to the portfolio" in reply.text


def test_the_portfolio_is_paged_and_searched(client, ctx):
    for number in range(30):
        add_building(ctx, f"Site {number:02}")
    assert re.findall(r"Site \d+", client.get("/?page=2").text) == [
        f"Site {n}" for n in range(25, 30)
    ]
    assert re.findall(r"Site \d+", client.get("/?search=07").text) == ["Site 07"]


def test_panels_logged_as_negative_peak_by_day(client, ctx):
    hours = office_use(ctx.now(), 5).index
    sun = pd.Series(-10.0 * (5 - abs(hours.hour - 11)).to_numpy().clip(0), hours)
    upload(ctx, add_meter(ctx, role="generation"), sun)
    run_jobs(ctx, "forecast")
    tomorrow = get_tomorrow(ctx, meter_id=1)
    assert (tomorrow.peak_at.hour, round(tomorrow.peak, -1)) == (11, -50)
    assert re.search(r"Expect it to give about \d", text_of(client.get("/meters/1")))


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
        patch.setitem(job_handlers.STEPS, kind, lambda *_: 1 / 0)
        run_jobs(ctx, kind)
    office_meter(ctx, 3)
    assert warned() == [True, True, False]
    upload(ctx, meter, 2 * office_use(ctx.now(), 3))
    run_jobs(ctx, kind)
    assert warned() == [False, False, False]


@pytest.mark.parametrize("view", ["models", "compare", "experiments", "analysis", "what-if"])
def test_an_empty_view_of_the_models_marks_their_tab(client, ctx, view):
    add_meter(ctx)
    marked = re.findall(r'aria-current="page">(\w+)', client.get(f"/meters/1/{view}").text)
    assert marked[-1] == "Models"
