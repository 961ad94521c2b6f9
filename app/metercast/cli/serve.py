"""The `serve` command."""

import logging
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from metercast.domain.errors import ConflictError, InvalidInputError

if TYPE_CHECKING:
    from metercast.settings import Settings


def serve(
    demo: Annotated[bool, typer.Option("--demo", help="Add a few simulated buildings.")] = False,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port to listen on.")] = 8000,
) -> None:
    """Run the pages, the REST API and the daily forecasts."""
    import uvicorn

    from metercast.jobs.runner import running_jobs
    from metercast.server import create_app
    from metercast.services.context import open_context
    from metercast.services.demo import add_demo
    from metercast.settings import load_settings
    from metercast.web.guard import LOCAL_NAMES

    if host not in LOCAL_NAMES:
        raise InvalidInputError(
            "Metercast has no accounts, so it serves only this computer. Leave --host out, "
            "and reach it from elsewhere through an SSH tunnel."
        )
    logging.basicConfig(format="%(asctime)s %(levelname)s %(name)s: %(message)s")
    logging.getLogger("metercast").setLevel(logging.INFO)
    settings = load_settings()
    with (
        _listening(host, port) as listener,
        _executor_id(settings, port) as executor_id,
        open_context(settings) as ctx,
    ):
        if demo:
            add_demo(ctx)
        app = create_app(ctx, [running_jobs(ctx, executor_id=executor_id)])
        store = "PostgreSQL" if settings.database_url else settings.data_dir
        name = f"[{host}]" if ":" in host else host
        typer.echo(f"Metercast is at http://{name}:{port}, with its data in {store}", err=True)
        config = uvicorn.Config(app, log_config=None, proxy_headers=False, server_header=False)
        server = uvicorn.Server(config)
        server.run([listener])
    if not server.started:
        raise typer.Exit(1)


def _listening(host: str, port: int) -> socket.socket:
    """The port is taken first, so that a second server stops before it touches the jobs."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except OSError as error:
        raise ConflictError(
            f"Cannot listen on port {port} ({error.strerror}). Choose another with --port."
        ) from error


@contextmanager
def _executor_id(settings: "Settings", port: int) -> Iterator[str]:
    """A name for the job runner that survives a restart, and that no other live process has."""
    from filelock import FileLock, Timeout

    from metercast.services.context import make_data_dir

    if settings.database_url:
        yield f"{socket.gethostname()}:{port}"
        return
    make_data_dir(settings)
    try:
        lock = FileLock(settings.data_dir / "server.lock").acquire(timeout=0)
    except Timeout as error:
        raise ConflictError(
            f"Another Metercast is using {settings.data_dir}. Stop it, or set METERCAST_DATA_DIR."
        ) from error
    with lock:
        yield "server"
