"""The installed command, as a real process."""

import os
import socket
import subprocess
import sysconfig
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
def server_process(settings, *arguments, port=None):
    """Yields the process and a client for it, and kills the process at the end."""
    port = port or free_port()
    command = [COMMAND, "serve", "--port", str(port), *arguments]
    with (
        subprocess.Popen(command, env=environment(settings)) as process,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=120, trust_env=False) as client,
    ):

        def is_up():
            assert process.poll() is None, "the server stopped"
            with suppress(httpx.TransportError):
                return client.get("/healthz").is_success

        try:
            wait_until(is_up)
            yield process, client
        finally:
            process.kill()
