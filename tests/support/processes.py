"""The installed command, as a real process."""

import os
import socket
import subprocess
import sysconfig
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx

from tests.support.web import wait_until

COMMAND = str(Path(sysconfig.get_path("scripts")) / "metercast")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def environment(settings):
    url = settings.database_url.get_secret_value() if settings.database_url else ""
    return os.environ | {
        "METERCAST_DATA_DIR": str(settings.data_dir),
        "METERCAST_DATABASE_URL": url,
    }


def run_command(settings, *arguments, **options):
    command = [COMMAND, *map(str, arguments)]
    return subprocess.run(
        command, env=environment(settings), capture_output=True, text=True, timeout=120, **options
    )


@contextmanager
def started(settings, *arguments, program=(COMMAND,), env=None):
    """Yields the process, whose `log()` is all that it has printed, and kills it at the end."""
    command = [*program, *map(str, arguments)]
    with tempfile.TemporaryDirectory() as folder, (Path(folder) / "log").open("ab") as log:
        env = environment(settings) | (env or {})
        with subprocess.Popen(command, env=env, stdout=log, stderr=log) as process:
            process.log = Path(log.name).read_text
            try:
                yield process
            finally:
                process.kill()
                print(process.log())


def wait_for(process, condition):
    def holds():
        assert process.poll() is None, "the process stopped"
        with suppress(httpx.TransportError):
            return condition()

    return wait_until(holds)


def client_for(port):
    return httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=120, trust_env=False)


@contextmanager
def server_process(settings, *arguments, port=None, **options):
    """Yields the process and a client for it."""
    port = port or free_port()
    with (
        started(settings, "serve", "--port", port, *arguments, **options) as process,
        client_for(port) as client,
    ):
        wait_for(process, lambda: client.get("/healthz").is_success)
        yield process, client


@contextmanager
def worker_process(settings, *arguments, **options):
    with started(settings, "worker", *arguments, **options) as process:
        wait_for(process, lambda: "is running" in process.log())
        yield process
