"""A client that openapi-python-client makes from the OpenAPI document."""

import importlib
import io
import json
import os
import shutil
import subprocess
import sys
from collections import Counter
from datetime import UTC, datetime
from pathlib import Path

import pytest

from metercast.server import create_app
from tests.support.databases import on_sqlite
from tests.support.store import as_csv, office_use
from tests.support.web import serving

pytestmark = on_sqlite

PACKAGE = "generated_metercast"
OWN_ENVIRONMENT = Path(__file__).parents[2] / ".venv-generator" / "bin"


@pytest.fixture
def generator():
    path = f"{OWN_ENVIRONMENT}{os.pathsep}{os.environ['PATH']}"
    if program := shutil.which("openapi-python-client", path=path):
        return Path(program)
    give_up = pytest.fail if os.environ.get("CI") else pytest.skip
    return give_up("openapi-python-client is missing. `make test` installs it.")


@pytest.fixture
def generated(ctx, generator, tmp_path, monkeypatch):
    """Imports a module of the generated package, by its dotted name."""
    document = tmp_path / "openapi.json"
    document.write_text(json.dumps(create_app(ctx).openapi()))
    options = ["--path", document, "--output-path", tmp_path / PACKAGE, "--meta", "none"]
    done = subprocess.run(
        [generator, "generate", *options, "--fail-on-warning"],
        # It formats its output with the ruff beside it.
        env={"PATH": f"{generator.parent}{os.pathsep}{os.defpath}"},
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert (done.returncode, done.stderr) == (0, ""), done.stdout + done.stderr
    monkeypatch.syspath_prepend(tmp_path)
    yield lambda name: importlib.import_module(f"{PACKAGE}.{name}")
    for name in [name for name in sys.modules if name.partition(".")[0] == PACKAGE]:
        del sys.modules[name]


def operations(document):
    return [operation for path in document["paths"].values() for operation in path.values()]


def test_each_schema_has_a_title_of_its_own(ctx):
    schemas = create_app(ctx).openapi()["components"]["schemas"]
    titles = Counter(schema["title"] for schema in schemas.values())
    assert [title for title, count in titles.items() if count > 1] == []


def test_a_generated_client_has_every_reply_and_runs_the_main_job(ctx, generated, tmp_path):
    app = create_app(ctx)
    files = {file.stem: file for file in (tmp_path / PACKAGE).glob("api/*/[a-z]*.py")}
    assert files.keys() == {each["operationId"] for each in operations(app.openapi())}
    for operation in operations(app.openapi()):
        source = files[operation["operationId"]].read_text()
        for status in operation["responses"]:
            assert f"response_{status.lower()} = " in source, (operation["operationId"], status)

    models = generated("models")
    with (
        serving(app) as address,
        generated("client").Client(address, httpx_args={"trust_env": False}) as client,
    ):

        def call(name, *ids, **options):
            module = generated(f"api.{files[name].parent.name}.{name}")
            return module.sync(*ids, client=client, **options)

        place = models.NewBuilding(name="HQ", timezone="Europe/Madrid")
        building = call("create_building", body=place)
        meter = call("create_meter", building.id, body=models.NewMeter(name="Main"))
        file = generated("types").File(io.BytesIO(as_csv(office_use(ctx.now()))), "hq.csv")
        assert call("import_readings", meter.id, body=models.MeterFileForm(file)).added == 21 * 24

        hour = datetime(2024, 1, 1, tzinfo=UTC)
        posted = models.PostedReadings([models.PostedReading(hour, 41_500)], unit="Wh")
        assert call("post_readings", meter.id, body=posted).added == 1
        first = call("get_readings", meter.id, limit=1).readings[0]
        assert (first.timestamp, first.value) == (hour, 41.5)

        issued = call("request_forecast", meter.id, body=models.ForecastRequest())
        assert len(issued.points) == 48
        assert call("get_current_forecast", meter.id) == issued
        missing = call("get_meter", 99)
        assert (type(missing), missing.status) == (models.Problem, 404)
