"""The `worker` command."""

import logging
import time
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from typing import Annotated

import typer

from metercast.cli import process
from metercast.domain.errors import InvalidInputError, MetercastError

logger = logging.getLogger(__name__)


def worker(
    check: Annotated[
        bool,
        typer.Option("--check", help="Start nothing; exit with 0 if a worker here is healthy."),
    ] = False,
    takeover_seconds: process.TakeoverSeconds = process.DEFAULT_TAKEOVER_SECONDS,
) -> None:
    """Run jobs for the servers on the same PostgreSQL. Start one for each core to spare."""
    from metercast.settings import load_settings

    # The watched folder is the server's, and a worker on another machine cannot see it.
    settings = load_settings().model_copy(update={"watch_dir": None})
    last_beat = settings.data_dir / "worker.alive"
    if check:
        return _check(last_beat, takeover_seconds)
    if not settings.database_url:
        raise InvalidInputError(
            "A worker shares a PostgreSQL database with the server: set METERCAST_DATABASE_URL. "
            "On SQLite the server runs every job itself."
        )

    def note_beat() -> None:
        with suppress(OSError):
            last_beat.touch()

    with process.long_running(settings), process.executor_id(settings) as executor_id:
        from metercast.jobs.runner import running_jobs
        from metercast.services.core.context import open_context

        with (
            open_context(settings) as ctx,
            running_jobs(
                ctx,
                executor_id=executor_id,
                is_server=False,
                takeover_after=timedelta(seconds=takeover_seconds),
                stop_seconds=process.STEP_STOP_SECONDS,
                on_beat=note_beat,
            ),
        ):
            process.freeze_startup_objects()
            logger.info("Worker %s is running", executor_id)
            while True:
                time.sleep(1)


def _check(last_beat: Path, seconds: int) -> None:
    if not last_beat.exists() or time.time() - last_beat.stat().st_mtime > seconds:
        raise MetercastError(
            f"No worker with the data folder {last_beat.parent} has reached the database in the "
            f"last {seconds} seconds. See its log."
        )
