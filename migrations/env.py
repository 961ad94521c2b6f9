"""Runs the revisions on the connection that `metercast.storage.migrate` hands over."""

from alembic import context

from metercast.storage.tables.base import Base

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=Base.metadata,
    render_as_batch=True,
    transactional_ddl=True,
)
context.run_migrations()
