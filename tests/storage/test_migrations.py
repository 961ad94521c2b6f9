from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import text

from metercast.domain.errors import ConflictError, StoreUnavailableError
from metercast.services.buildings.buildings import delete_building, get_building
from metercast.services.core.context import check_database, open_context
from metercast.services.readings.series import get_readings
from metercast.settings import Settings
from metercast.storage.database import Database
from metercast.storage.migrate import migrate
from metercast.storage.tables.base import Base
from tests.support.store import add_meter


def test_the_migrations_give_the_tables(ctx):
    with ctx.database.engine.connect() as connection:
        context = MigrationContext.configure(connection, opts={"compare_type": True})
        assert compare_metadata(context, Base.metadata) == []


def test_an_upgrade_that_rebuilds_a_table_keeps_its_rows_and_its_ids(tmp_path):
    settings = Settings(data_dir=tmp_path)
    with closing(Database(settings.store_url())) as database:
        migrate(database, "0007")
        with database.write() as session:
            for statement in (
                "INSERT INTO buildings (id, name, search_name, timezone, forecast_time,"
                " weekly_pattern, closed_on_holidays, created_at)"
                " VALUES (1, 'A', 'a', 'UTC', '05:00:00.000000', '[]', 1, 0)",
                "INSERT INTO meters (id, building_id, name, measures, unit, role, model,"
                " model_settings, created_at, file_answers, data_version)"
                " SELECT value, 1, 'M', 'gas', 'kWh', 'main', 'auto', '{}', 0, '{}', 0"
                " FROM json_each('[1, 2]')",
                "INSERT INTO readings VALUES (1, 3600, 7.5, 1)",
                "DELETE FROM meters WHERE id = 2",
            ):
                session.execute(text(statement))
    with open_context(settings) as ctx:
        assert get_readings(ctx, meter_id=1).tolist() == [7.5]
        assert add_meter(ctx, get_building(ctx, building_id=1)).id == 3
        delete_building(ctx, building_id=1)
        with ctx.read() as session:
            assert session.scalar(text("SELECT count(*) FROM readings")) == 0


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
