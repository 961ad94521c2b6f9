"""What `serve` and `worker` share as processes: a name, a log, and a quick end."""

import gc
import logging
import os
import re
import secrets
import signal
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from typing import TYPE_CHECKING, Annotated, Any

import typer

from metercast.domain.errors import ConflictError, MetercastError

if TYPE_CHECKING:
    from metercast.settings import Settings

logger = logging.getLogger(__name__)

# Docker kills a container ten seconds after it asks it to stop.
MAX_STOP_SECONDS = 9
STEP_STOP_SECONDS = 1
DEFAULT_TAKEOVER_SECONDS = 60

TakeoverSeconds = Annotated[
    int,
    typer.Option(
        min=3,
        max=3600,
        envvar="METERCAST_TAKEOVER_SECONDS",
        help="How long this process may be silent before another takes over its jobs.",
    ),
]


@contextmanager
def long_running(settings: "Settings") -> Iterator[None]:
    """Log from here on, take SIGINT and SIGTERM as a normal end, and end the process."""
    from metercast.cli.logs import start_logging

    start_logging(settings)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _interrupt)
    status = 0
    try:
        with suppress(KeyboardInterrupt):
            yield
    except MetercastError as error:
        logger.error("%s", error)
        status = 1
    except SystemExit as error:
        status = 1 if error.code else 0
    except Exception:
        logger.exception("Metercast stopped on a fault")
        status = 1
    _end(status)


def freeze_startup_objects() -> None:
    """What start-up has loaded stays for good, so no request need wait while it is swept."""
    gc.collect()
    gc.freeze()


def limit_time_to_stop() -> None:
    """A tidy end needs the database, which may be away. Nothing is lost without one."""
    timer = threading.Timer(MAX_STOP_SECONDS, _end, [0])
    timer.daemon = True
    timer.start()
    # A step that is cut short has its queue taken from under it, and DBOS would complain.
    logging.getLogger("dbos").disabled = True


@contextmanager
def sole_use_of_sqlite(settings: "Settings") -> Iterator[None]:
    from filelock import FileLock, Timeout

    from metercast.services.core.context import make_data_dir

    with ExitStack() as stack:
        if not settings.database_url:
            make_data_dir(settings)
            try:
                stack.enter_context(FileLock(settings.data_dir / "server.lock", timeout=0))
            except Timeout as error:
                raise ConflictError(
                    f"Another Metercast is using {settings.data_dir}. "
                    "Stop it, or set METERCAST_DATA_DIR."
                ) from error
        yield


@contextmanager
def executor_id(settings: "Settings") -> Iterator[str]:
    """A name that survives a restart, and that no other live process has.

    It is kept in a file, which the process locks. Host names alone can repeat between machines.
    """
    from filelock import FileLock, Timeout

    host, token = (
        re.sub(r"[^\w.-]", "-", socket.gethostname(), flags=re.ASCII),
        secrets.token_hex(4),
    )
    folder = settings.data_dir / "processes"
    with ExitStack() as stack:
        # Without a folder to write to, a restart gets a new name and the old one times out.
        with suppress(OSError):
            settings.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
            folder.mkdir(exist_ok=True)
            for slot in count(1):
                with suppress(Timeout):
                    stack.enter_context(FileLock(folder / f"{slot}.lock", timeout=0))
                    break
            kept = folder / f"{slot}.name"
            if not (kept.exists() and kept.read_text()):
                kept.write_text(token)
            token = kept.read_text()
        yield f"{host[:40]}-{token}"


def _interrupt(_number: int, _frame: Any) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: _end(0))
    limit_time_to_stop()
    raise KeyboardInterrupt


def _end(status: int) -> None:
    """Python would wait for the thread of a training that is under way. It is done again."""
    with suppress(OSError, RuntimeError):
        sys.stderr.flush()
    os._exit(status)
