from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import text

from metercast.domain.errors import ConflictError, StoreUnavailableError
from metercast.services.context import check_database, open_context
from metercast.settings import Settings
from metercast.storage.migrate import migrate
from metercast.storage.tables import Base


def test_the_migrations_give_the_tables(ctx):
    with ctx.database.engine.connect() as connection:
        context = MigrationContext.configure(connection, opts={"compare_type": True})
        assert compare_metadata(context, Base.metadata) == []


def test_two_starts_at_once_migrate_once(postgres):
    def start(url):
        with open_context(Settings(database_url=url)) as ctx, ctx.read() as session:
            check_database(ctx)
            return session.scalar(text("SELECT count(*) FROM alembic_version"))

    with postgres.database() as url, ThreadPoolExecutor() as pool:
        assert list(pool.map(start, [url, url])) == [1, 1]


def test_a_newer_database_is_left_alone(ctx):
    with ctx.write() as session:
        session.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(ConflictError, match="newer Metercast"):
        migrate(ctx.database)


def test_a_missing_database_is_named_without_its_password(postgres):
    url = postgres.server.get_uri("absent").replace(":@", ":hunter2@")
    with pytest.raises(StoreUnavailableError, match="absent") as caught:  # noqa: SIM117
        with open_context(Settings(database_url=url)):
            pass
    assert "hunter2" not in str(caught.value)
