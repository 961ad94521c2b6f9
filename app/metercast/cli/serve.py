"""The `serve` command."""

import logging
import socket
from datetime import timedelta
from types import FrameType
from typing import TYPE_CHECKING, Annotated

import typer

from metercast.cli import process
from metercast.domain.errors import ConflictError, InvalidInputError

if TYPE_CHECKING:
    from starlette.types import ASGIApp

    from metercast.services.core.context import Context

logger = logging.getLogger(__name__)

REQUEST_STOP_SECONDS = 5


def serve(
    demo: Annotated[bool, typer.Option("--demo", help="Add a few simulated buildings.")] = False,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port to listen on.")] = 8000,
    batch: Annotated[
        bool,
        typer.Option(
            envvar="METERCAST_BATCH",
            help="Run the daily forecasts and long backtests here, or leave them to workers.",
        ),
    ] = True,
    log_requests: Annotated[
        bool,
        typer.Option("--log-requests", envvar="METERCAST_LOG_REQUESTS", help="Log each request."),
    ] = False,
    takeover_seconds: process.TakeoverSeconds = process.DEFAULT_TAKEOVER_SECONDS,
) -> None:
    """Run the pages, the REST API and the daily forecasts."""
    from metercast.settings import load_settings

    settings = load_settings()
    if not batch and not settings.database_url:
        raise InvalidInputError(
            "--no-batch leaves the daily forecasts to workers, and those need PostgreSQL. "
            "Leave it out, or set METERCAST_DATABASE_URL."
        )
    with (
        process.long_running(settings),
        _listening(host, port) as listener,
        process.sole_use_of_sqlite(settings),
        process.executor_id(settings) as executor_id,
    ):
        from metercast.jobs.runner import running_jobs
        from metercast.server import create_app
        from metercast.services.core.context import open_context
        from metercast.services.demo.install import add_demo
        from metercast.web.request_metrics import Observed

        with open_context(settings) as ctx:
            if demo:
                add_demo(ctx)
            jobs = running_jobs(
                ctx,
                executor_id=executor_id,
                batch=batch,
                takeover_after=timedelta(seconds=takeover_seconds),
                stop_seconds=process.STEP_STOP_SECONDS,
            )
            with jobs:
                _announce(ctx, host, port)
                _run(Observed(create_app(ctx), log_requests=log_requests), listener)


def _announce(ctx: "Context", host: str, port: int) -> None:
    from metercast.services.accounts.login import setup_code
    from metercast.web.origin import LOCAL_NAMES

    settings = ctx.settings
    name = {"0.0.0.0": "localhost", "::": "localhost"}.get(
        host, f"[{host}]" if ":" in host else host
    )
    address = (settings.public_url or f"http://{name}:{port}").rstrip("/")
    store = "PostgreSQL" if settings.database_url else settings.data_dir
    logger.info("Metercast is at %s, with its data in %s", address, store)
    if (host not in LOCAL_NAMES or settings.public_url) and (code := setup_code(ctx)):
        logger.warning(
            "There is no account yet. Create the first at %s/setup with the set-up code %s",
            address,
            code,
        )


def _run(app: "ASGIApp", listener: socket.socket) -> None:
    import uvicorn

    class Server(uvicorn.Server):
        def handle_exit(self, sig: int, frame: FrameType | None) -> None:
            process.limit_time_to_stop()
            super().handle_exit(sig, frame)

    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        # The guard reads those headers itself.
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=REQUEST_STOP_SECONDS,
    )
    server = Server(config)
    process.freeze_startup_objects()
    server.run([listener])
    if not server.started:
        raise SystemExit(1)


def _listening(host: str, port: int) -> socket.socket:
    """The port is taken first, so that a second server stops before it touches the jobs."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        raise ConflictError(
            f"Cannot listen on {host} port {port} ({error.strerror}). "
            "Choose another --port or --host."
        ) from error
    # Connections inherit this. Without it a small reply waits 40 ms for the client's delayed ACK.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
