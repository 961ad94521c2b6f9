"""The heartbeats by which servers and workers know which of them are alive."""

from datetime import timedelta

from sqlalchemy import delete, select

from metercast.services.core.context import Context
from metercast.storage.connections import database_time, disconnect_worker, name_connections
from metercast.storage.tables.jobs import LeaseRow, WorkerRow


def sign_on(ctx: Context, *, worker_id: str, runs_batch: bool, takeover_after: timedelta) -> None:
    name_connections(ctx.database, worker_id)
    beat(ctx, worker_id=worker_id, runs_batch=runs_batch, takeover_after=takeover_after)


def beat(ctx: Context, *, worker_id: str, runs_batch: bool, takeover_after: timedelta) -> None:
    with ctx.write() as session:
        until = database_time(session.connection()) + takeover_after
        session.merge(WorkerRow(id=worker_id, runs_batch=runs_batch, alive_until=until))


def sign_off(ctx: Context, *, worker_id: str) -> None:
    """Others take over at once, and the steps that were cut short are not held against a job."""
    with ctx.write() as session:
        session.execute(delete(LeaseRow).filter_by(worker_id=worker_id))
        session.execute(delete(WorkerRow).filter_by(id=worker_id))


def worker_ids(ctx: Context) -> set[str]:
    with ctx.read() as session:
        return set(session.scalars(select(WorkerRow.id)))


def remove_silent_workers(ctx: Context) -> list[str]:
    """Strike off those whose heartbeat has stopped, and free the locks that they hold."""
    with ctx.read() as session:
        is_silent = WorkerRow.alive_until < database_time(session.connection())
        silent = list(session.scalars(select(WorkerRow.id).where(is_silent)))
        for worker_id in silent:
            disconnect_worker(session.connection(), worker_id)
    if silent:
        with ctx.write() as session:
            free = select(WorkerRow.id).where(is_silent).with_for_update(skip_locked=True)
            session.execute(delete(WorkerRow).where(WorkerRow.id.in_(free)))
    return silent
