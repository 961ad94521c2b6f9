"""Runs the examples of the manual. `tests/support/manual.py` has what they may take for granted."""

import re
import shutil
from contextlib import contextmanager
from textwrap import dedent
from urllib.parse import urlsplit

import pytest
from starlette.datastructures import Headers

from metercast.server import create_app
from metercast.services.core.context import open_context
from metercast.settings import Settings
from metercast.web.api_route import IGNORED_HEADER
from tests.docs.pages import PAGES, for_each, name_of
from tests.support import manual
from tests.support.clock import SettableClock
from tests.support.databases import on_sqlite
from tests.support.shell_examples import ROOT, Shell, lines_of
from tests.support.store import all_jobs, run_jobs
from tests.support.web import serving

SHELLS = ("sh", "bash", "shell")


def blocks_of(page):
    found = re.findall(r"^ *```(\w*)\n(.*?)^ *```", page.read_text(), re.MULTILINE | re.DOTALL)
    return [(language, dedent(text)) for language, text in found]


def pages_with(*languages):
    pages = [page for page in PAGES if any(each in languages for each, _ in blocks_of(page))]
    return for_each(pages)


@contextmanager
def opened(folder):
    with open_context(Settings(data_dir=folder), SettableClock(manual.NOW)) as ctx:
        yield ctx


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manual")
    with opened(folder) as ctx:
        manual.fill_database(ctx)
    return folder


@pytest.fixture
def files(tmp_path, monkeypatch):
    for name, data in manual.FILES.items():
        (tmp_path / name).write_bytes(data)
    monkeypatch.chdir(tmp_path)


def watched(app, faults):
    """The server ignores an unknown query field, and curl a status, so both are noted here."""

    async def watching(scope, receive, send):
        async def sending(message):
            if message.get("status", 0) >= 400:
                faults.append(f"status {message['status']}")
            elif "status" in message:
                faults.extend(Headers(raw=message["headers"]).getlist(IGNORED_HEADER))
            await send(message)

        await app(scope, receive, sending)

    return watching


@pytest.fixture
def run_line(filled, files, tmp_path, offline):
    faults = []
    with (
        opened(shutil.copytree(filled, tmp_path / "data")) as ctx,
        serving(watched(create_app(ctx), faults)) as address,
    ):
        shell = Shell(urlsplit(address).port, hour="2025-04-02T09:00:00Z")

        def run(line):
            faults.clear()
            shell.run(line)
            assert not faults, faults
            run_jobs(ctx, "study")
            assert not all_jobs(ctx, "failed")

        yield run


@pages_with(*SHELLS)
def test_shell_examples(page, run_line):
    for language, block in blocks_of(page):
        for line in lines_of(block) if language in SHELLS else ():
            print("$", line)
            run_line(line)


@pages_with("python")
def test_python_examples(page, files, offline):
    names = manual.python_names()
    for language, block in blocks_of(page):
        if language == "python":
            exec(compile(block, name_of(page), "exec"), names)


def test_no_example_hides_in_a_block_of_another_kind():
    for page in PAGES:
        for language, block in blocks_of(page):
            has_command = re.search(r"^(\$ )?(metercast|curl) ", block, re.MULTILINE)
            assert language in SHELLS or not has_command, name_of(page)


@on_sqlite
def test_the_routes_that_the_api_page_names_exist(ctx):
    paths = {re.sub(r"\{\w+\}", "{id}", path) for path in create_app(ctx).openapi()["paths"]}
    page = ROOT / "docs" / "reference" / "rest-api.md"
    named = set(re.findall(r"`(?:[A-Z]+ )?(/[^`]+)`", page.read_text()))
    missing = {route for route in named if f"/api/v1{route}" not in paths}
    assert missing == {"/api/v1", "/docs", "/openapi.json"}


def test_a_wrong_example_fails(run_line):
    wrong = {
        "metercast predict meter.csv": "unknown command",
        "metercast serve --listen 80": "No such option",
        "metercast read lost.csv --timezone UTC": "Cannot open",
        "docker compose run server sh -c 'cd && metercast restore b.zip --force'": "No such option",
        "python benchmarks/pooled.py FOLDER --weeks 2": "unknown option",
        "metrcast serve": "unknown program",
        "curl $API/meter/1": "404",
        """curl $API/buildings/1/meters --json '{"title": "Main"}'""": "422",
        "curl $API/meters/1/forecast?horizon=48": "horizon",
    }
    for line, words in wrong.items():
        with pytest.raises(Exception, match=words):
            run_line(line)
