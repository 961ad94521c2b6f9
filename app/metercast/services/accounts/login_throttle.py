"""Slows down the guessing of passwords. The count is in the database, so all servers share it."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from sqlalchemy import delete, func, select

from metercast.domain.errors import ThrottledError
from metercast.services.accounts.credentials import digest
from metercast.services.core.context import Context
from metercast.services.core.preferences import lock_preference
from metercast.storage.tables.accounts import AttemptRow

WINDOW = timedelta(minutes=15)
# The limit for a name alone is the highest, so that a stranger cannot easily lock its owner out.
MAX_FAILURES_PER_PAIR = 5
MAX_FAILURES_PER_ADDRESS = 25
MAX_FAILURES_PER_EMAIL = 50


@contextmanager
def throttled_attempt(ctx: Context, *, email: str, address: str) -> Iterator[None]:
    """Counts as failed unless the block ends well, so that guesses sent at once are all counted."""
    # Hashed, since people type their password into the wrong field.
    name, place = {"email_hash": digest(email)}, {"address": address}
    limits = (
        (name | place, MAX_FAILURES_PER_PAIR),
        (place, MAX_FAILURES_PER_ADDRESS),
        (name, MAX_FAILURES_PER_EMAIL),
    )
    with ctx.database.write() as session:
        lock_preference(session, "attempts")
        session.execute(delete(AttemptRow).where(AttemptRow.at <= ctx.now() - WINDOW))
        for keys, limit in limits:
            if (session.scalar(select(func.count(AttemptRow.id)).filter_by(**keys)) or 0) >= limit:
                raise ThrottledError(WINDOW)
        session.add(AttemptRow(**name, **place, at=ctx.now()))
    yield
    with ctx.database.write() as session:
        session.execute(delete(AttemptRow).filter_by(**name, **place))
