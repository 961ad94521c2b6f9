"""What every service needs: the database, the clock, the settings, and who is asking."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime

from sqlalchemy import select
from sqlalchemy.orm import Session

from metercast.domain.errors import StoreUnavailableError
from metercast.services.core.actors import Actor
from metercast.settings import Settings
from metercast.storage.change_descriptions import watch_effects
from metercast.storage.database import Database
from metercast.storage.migrate import migrate
from metercast.storage.scope import limit_to_buildings
from metercast.storage.tables.change_log import ChangeRow

Clock = Callable[[], datetime]

# The key in `Session.info` by which a transaction says that it queued a job.
QUEUED_A_JOB = "queued_a_job"
MAX_EFFECTS_LOGGED = 100


def system_clock() -> datetime:
    return datetime.now(UTC).replace(microsecond=0)


@dataclass(frozen=True)
class Context:
    settings: Settings
    database: Database
    now: Clock
    jobs_waiting: threading.Event = field(default_factory=threading.Event)
    # Without an actor, Metercast itself is at work.
    actor: Actor | None = None
    # What the actor asked for. Where it is set, each write goes into the record of changes.
    action: str | None = None

    def acting_for(self, actor: Actor | None, action: str | None = None) -> "Context":
        return replace(self, actor=actor, action=action)

    @contextmanager
    def read(self) -> Iterator[Session]:
        with self.database.read() as session:
            yield self._scope_to_actor(session)

    @contextmanager
    def write(self) -> Iterator[Session]:
        with self.database.write() as session:
            effects = watch_effects(session) if self.action else []
            yield self._scope_to_actor(session)
            session.flush()
            if effects and self.actor:
                session.add(self._change_row(self.actor, list(dict.fromkeys(effects))))
        if session.info.get(QUEUED_A_JOB):
            self.jobs_waiting.set()

    def _scope_to_actor(self, session: Session) -> Session:
        if self.actor and self.actor.building_ids is not None:
            limit_to_buildings(session, self.actor.building_ids)
        return session

    def _change_row(self, actor: Actor, effects: list[str]) -> ChangeRow:
        if len(effects) > MAX_EFFECTS_LOGGED:
            effects[MAX_EFFECTS_LOGGED:] = [f"And {len(effects) - MAX_EFFECTS_LOGGED:,} more"]
        return ChangeRow(at=self.now(), who=actor.name, action=self.action, effects=effects)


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
