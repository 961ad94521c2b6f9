"""No image is built here: the file is checked, and its commands run as plain processes."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from tests.support.operating import all_forecast, meters_due, on_postgresql
from tests.support.processes import (
    COMMAND,
    client_for,
    environment,
    free_port,
    started,
    wait_for,
)
from tests.support.store import all_jobs

ROOT = Path(__file__).parents[2]
COMPOSE = ROOT / "docker-compose.yml"
SERVICES = yaml.safe_load(COMPOSE.read_text())["services"]
PROGRAMS = {"metercast": COMMAND, "python": sys.executable}


def test_it_follows_the_compose_specification():
    command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    done = subprocess.run([*command, COMPOSE], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize("name", ["database", "server", "worker"])
def test_a_service_is_not_root_is_checked_and_has_no_default_password(name):
    service = SERVICES[name]
    image_user = re.findall(r"^USER (\w+)", (ROOT / "Dockerfile").read_text(), re.MULTILINE)[-1]
    assert (image_user if "build" in service else service["user"]) not in ("root", "0")
    assert service["healthcheck"]["test"][0] == "CMD"
    (password,) = (value for key, value in service["environment"].items() if "PASSWORD" in key)
    assert password.startswith("${POSTGRES_PASSWORD:?")


@on_postgresql
def test_its_commands_run_the_product(ctx, settings):
    port, meters = free_port(), meters_due(ctx, 1)

    def here(words):
        """On this computer only, and on a free port."""
        words = [w.replace("8000", str(port)).replace("0.0.0.0", "127.0.0.1") for w in words]
        return [PROGRAMS[words[0]], *words[1:]]

    def start(name):
        defaults = {
            key: match[1]
            for key, value in SERVICES[name]["environment"].items()
            if (match := re.fullmatch(r"\$\{\w+:-(.*)\}", value))
        }
        env = defaults | {"METERCAST_PUBLIC_URL": "https://energy.example.org"}
        return started(settings, program=here(SERVICES[name]["command"]), env=env)

    def is_healthy(name):
        check = here(SERVICES[name]["healthcheck"]["test"][1:])
        return subprocess.run(check, env=environment(settings), capture_output=True).returncode == 0

    assert not is_healthy("server")
    with start("server") as server, client_for(port) as client:
        wait_for(server, lambda: client.get("/readyz").is_success and all_jobs(ctx))
        assert (is_healthy("server"), is_healthy("worker")) == (True, False)
        assert [job.state for job in all_jobs(ctx) if job.kind == "daily"] == ["queued"]
        with start("worker") as worker:
            wait_for(worker, lambda: all_forecast(ctx, meters))
            assert is_healthy("worker")
            messages = [json.loads(line)["message"] for line in server.log().splitlines()]
        (code,) = re.findall(r"https://energy.example.org/setup .* code (\S+)", " ".join(messages))
        assert client.get("/api/v1/buildings").status_code in (401, 403)
        account = {"email": "admin@example.org", "password": "a long test password", "code": code}
        assert client.post("/api/v1/setup", json=account).is_success
