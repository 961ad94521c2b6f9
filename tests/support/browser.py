"""A real Chromium. Each test fails on a console error, or on a request to another host."""

import os
import shutil
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

from metercast.jobs.runner import running_jobs
from metercast.server import create_app
from tests.support.web import serving

NAMES = ("chromium", "chromium-browser", "google-chrome")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
PATIENCE_MS = 30_000


# Not for the whole run: while Playwright is up, its event loop keeps DBOS from starting.
@pytest.fixture(scope="module")
def browser():
    # Without one on PATH, `make test` has had Playwright fetch its own.
    path = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, NAMES)), None)
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield chromium
        chromium.close()


@pytest.fixture
def site(ctx):
    """The address of the whole product, with its jobs running."""
    with serving(create_app(ctx, [running_jobs(ctx, executor_id="test")])) as address:
        yield address


def site_without_jobs(ctx):
    """A module makes this its `site` where a page must stay as it is."""
    with serving(create_app(ctx)) as address:
        yield address


@pytest.fixture
def page(browser, site):
    """A test that provokes a console error takes it out of `page.faults`."""
    context = browser.new_context(base_url=site, timezone_id="Europe/Madrid", locale="en-GB")
    context.set_default_timeout(PATIENCE_MS)
    opened = context.new_page()
    opened.faults = faults = []

    def note_foreign(request):
        parts = urlsplit(request.url)
        if parts.scheme not in ("data", "blob") and parts.netloc != urlsplit(site).netloc:
            faults.append(f"request to {request.url}")

    opened.on("console", lambda message: message.type == "error" and faults.append(message.text))
    opened.on("pageerror", lambda error: faults.append(str(error)))
    opened.on("dialog", lambda dialog: dialog.accept())
    context.on("request", note_foreign)
    yield opened
    context.close()
    assert faults == []


def as_file(name, data):
    return {"name": name, "mimeType": "text/csv", "buffer": data}


def traces(page):
    """The first chart's traces by name, once it is drawn."""
    # In one step, since a refresh may replace the chart between two.
    drawn = """() => {
      const data = document.querySelector(".chart[data-drawn]")?.data;
      return data && Object.fromEntries(data.map((trace) => [trace.name, trace]));
    }"""
    return page.wait_for_function(drawn).json_value()
