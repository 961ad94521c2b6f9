"""What every service needs: the database, the clock and the settings."""

import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime

from sqlalchemy import select
from sqlalchemy.orm import Session

from metercast.domain.errors import StoreUnavailableError
from metercast.settings import Settings
from metercast.storage.database import Database
from metercast.storage.migrate import migrate

Clock = Callable[[], datetime]

# The key in `Session.info` by which a transaction says that it queued a job.
QUEUED_A_JOB = "queued_a_job"


def system_clock() -> datetime:
    return datetime.now(UTC).replace(microsecond=0)


@dataclass(frozen=True)
class Context:
    settings: Settings
    database: Database
    now: Clock
    jobs_waiting: threading.Event = field(default_factory=threading.Event)

    def read(self) -> AbstractContextManager[Session]:
        return self.database.read()

    @contextmanager
    def write(self) -> Iterator[Session]:
        with self.database.write() as session:
            yield session
        if session.info.get(QUEUED_A_JOB):
            self.jobs_waiting.set()


@contextmanager
def open_context(settings: Settings, clock: Clock = system_clock) -> Iterator[Context]:
    """Open the database, and create or upgrade its tables."""
    if not settings.database_url:
        make_data_dir(settings)
    database = Database(settings.store_url())
    try:
        migrate(database)
        yield Context(settings, database, clock)
    finally:
        database.close()


def make_data_dir(settings: Settings) -> None:
    try:
        settings.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise StoreUnavailableError(
            f"Cannot use the data folder {settings.data_dir} ({error.strerror}). "
            "Set METERCAST_DATA_DIR to a folder that you may write to."
        ) from error


def check_database(ctx: Context) -> None:
    with ctx.read() as session:
        session.execute(select(1))
