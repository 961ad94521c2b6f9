from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import text

from metercast.domain.errors import ConflictError, StoreUnavailableError
from metercast.services.buildings.buildings import delete_building, get_building
from metercast.services.buildings.meters import get_meter
from metercast.services.core.context import check_database, open_context
from metercast.services.readings.imports import undo_import
from metercast.services.readings.series import get_readings
from metercast.settings import Settings
from metercast.storage.columns import pack
from metercast.storage.database import Database
from metercast.storage.migrate import migrate
from metercast.storage.tables.base import Base
from tests.support.posting import rebuild, values
from tests.support.store import add_meter

BUILDING_AND_METERS = (
    "INSERT INTO buildings (id, name, search_name, timezone, forecast_time,"
    " weekly_pattern, closed_on_holidays, created_at)"
    " VALUES (1, 'A', 'a', 'UTC', '05:00:00.000000', '[]', 1, 0)",
    "INSERT INTO meters (id, building_id, name, measures, unit, role, model,"
    " model_settings, created_at, file_answers, data_version)"
    " SELECT value, 1, 'M', 'gas', 'kWh', 'main', 'auto', '{}', 0, '{}', 0"
    " FROM json_each('[1, 2]')",
)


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
                *BUILDING_AND_METERS,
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


def test_an_upgrade_keeps_the_hours_between_a_net_meters_files(tmp_path):
    settings = Settings(data_dir=tmp_path)
    # Each day's use, of which the last hour lies between that day's file and the next.
    use = np.array([[2.0] * 8 + [noon] * 8 + [2.0] * 8 for noon in (3, -9, 8, 3, 3)])
    starts = 3600.0 * np.arange(use.size).reshape(use.shape)
    reads = 5000 + use.cumsum().reshape(use.shape) - use
    with closing(Database(settings.store_url())) as database:
        migrate(database, "0007")
        with database.write() as session:
            for statement in BUILDING_AND_METERS:
                session.execute(text(statement))
            for day in range(len(use)):
                edges = np.column_stack([starts[day], starts[day], reads[day]])[[0, -1]]
                hours = np.column_stack([starts[day], use[day]])[:-1]
                session.execute(
                    text(
                        "INSERT INTO imports VALUES (NULL, 1, 1, 'file', NULL, 0, NULL, :start,"
                        " :end, 23, 0, 0, '{}', :hours, :edges)"
                    ),
                    {"start": edges[0, 0], "end": edges[1, 0]}
                    | {"hours": pack(hours), "edges": pack(edges)},
                )
    with open_context(settings) as ctx:
        meter = get_meter(ctx, meter_id=1)
        rebuild(ctx, meter)
        assert values(ctx, meter) == use.ravel()[:-1].tolist()
        assert undo_import(ctx, import_id=5).undone_at
        assert values(ctx, meter) == use[:4].ravel()[:-1].tolist()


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
