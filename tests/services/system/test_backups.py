import json
import stat
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import date, time
from zipfile import ZipFile

import numpy as np
import pytest
import sqlalchemy as sa

from metercast.domain.errors import ConflictError, InvalidInputError, MetercastError, NotFoundError
from metercast.services.buildings.buildings import delete_building
from metercast.services.buildings.groups import GroupFields, create_group, get_group, replace_group
from metercast.services.buildings.meters import MeterChanges, update_meter
from metercast.services.core.context import open_context
from metercast.services.readings.series import get_readings
from metercast.services.system import backups
from metercast.services.system.backups import restore_backup, write_backup
from metercast.services.system.monitoring import check_readiness
from metercast.settings import Settings
from metercast.storage import portable
from metercast.storage.columns import PackedMatrix, UtcTime
from metercast.storage.database import Database
from metercast.storage.migrate import current_revision, migrate, upgrade
from metercast.storage.tables.base import Base
from metercast.storage.tables.preferences import PreferenceRow
from tests.support.clock import NOW
from tests.support.databases import on_sqlite
from tests.support.furnished import furnish
from tests.support.operating import contents, on_postgresql
from tests.support.processes import run_command, server_process
from tests.support.store import add_building, add_meter, office_meter, run_jobs

AWKWARD_VALUES = {
    PackedMatrix: np.array([[0.1 + 0.2, np.nan]]),
    UtcTime: NOW,
    sa.Boolean: True,
    sa.Integer: 1,
    sa.Float: 0.1 + 0.2,
    sa.String: "a\tb\r\n\\N '\"é😀",
    sa.Date: date(2024, 2, 29),
    sa.Time: time(2, 30),
    sa.JSON: {"a\\b": [None, 1e-300, "é\n"]},
    sa.LargeBinary: bytes(range(256)),
}


@pytest.fixture(params=["into sqlite", "into postgresql"])
def target(request, tmp_path):
    if request.param == "into sqlite":
        yield Settings(data_dir=tmp_path / "target")
        return
    with request.getfixturevalue("postgres").database() as url:
        yield Settings(data_dir=tmp_path / "target", database_url=url)


@pytest.fixture
def file(tmp_path):
    return tmp_path / "backup.zip"


def fill_every_table(ctx):
    def awkward(column):
        return next(v for kind, v in AWKWARD_VALUES.items() if isinstance(column.type, kind))

    with ctx.write() as session:
        for table in Base.metadata.sorted_tables:
            session.execute(table.insert().values({c.name: awkward(c) for c in table.c}))
        for number, value in enumerate([None, 5, 0.1 + 0.2, "5", True]):
            session.add(PreferenceRow(name=str(number), value=value))


def rewritten(file, member, change):
    with ZipFile(file) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with ZipFile(file, "w") as archive:
        for name, data in (members | {member: change(members[member])}).items():
            archive.writestr(name, data)


def test_every_table_comes_back_equal(ctx, settings, target, file):
    fill_every_table(ctx)
    saved = write_backup(settings, path=file)
    assert restore_backup(target, path=file) == saved
    with open_context(target) as restored:
        assert contents(restored) == contents(ctx)
    assert saved.keys() == Base.metadata.tables.keys()
    assert all(saved.values())
    assert stat.S_IMODE(file.stat().st_mode) == 0o600


@on_sqlite
def test_what_refers_to_a_later_row_comes_back_and_can_be_migrated(
    ctx, settings, target, file, monkeypatch
):
    ctx.now.now = NOW
    building = furnish(ctx, "Office")
    parent = add_meter(ctx, building, "Incomer")
    update_meter(ctx, meter_id=1, changes=MeterChanges(parent_id=parent.id))
    rest = GroupFields(name="Rest", add_meters=[parent.id], subtract_meters=[1])
    outer = GroupFields(name="Outer", add_groups=[create_group(ctx, fields=rest).id])
    replace_group(ctx, group_id=1, fields=outer)
    write_backup(settings, path=file)

    def with_a_later_migration(connection, revision):
        upgrade(connection, revision)
        if revision == "head":
            connection.exec_driver_sql("ALTER TABLE meters ADD COLUMN later TEXT")

    monkeypatch.setattr(backups, "upgrade", with_a_later_migration)
    restore_backup(target, path=file)
    with open_context(target) as restored:
        assert contents(restored) == contents(ctx)
        assert [term.sign for term in get_group(restored, group_id=1).terms] == [1, -1]


def test_the_id_of_a_deleted_row_is_not_given_out_again(ctx, settings, target, file):
    add_building(ctx)
    delete_building(ctx, building_id=add_building(ctx).id)
    write_backup(settings, path=file)
    restore_backup(target, path=file)
    with open_context(target) as restored:
        assert add_building(restored).id == 3


def test_a_backup_is_of_one_moment(ctx, settings, file, monkeypatch):
    office_meter(ctx, days=2)
    read_rows = portable.read_rows

    def after_a_write(connection, table):
        if table.name == "meters":
            with ThreadPoolExecutor() as pool:
                pool.submit(office_meter, ctx, days=2).result()
        return read_rows(connection, table)

    monkeypatch.setattr(portable, "read_rows", after_a_write)
    saved = write_backup(settings, path=file)
    assert (saved["buildings"], saved["meters"], saved["readings"]) == (1, 1, 48)
    assert len(contents(ctx)["meters"]) == 2


@on_sqlite
def test_from_a_running_sqlite_server_to_postgresql(ctx, settings, postgres, file, tmp_path):
    meter = office_meter(ctx, days=3)
    run_jobs(ctx, "forecast")
    with server_process(settings) as (_, client):
        assert run_command(settings, "backup", file).returncode == 0
        forecast = client.get("/api/v1/forecasts/1").json()
        refused = run_command(settings, "restore", file, "--replace")
        assert (refused.returncode, "Another Metercast" in refused.stderr) == (1, True)
    with postgres.database() as url:
        target = Settings(data_dir=tmp_path / "target", database_url=url)
        assert "readings: 72" in run_command(target, "restore", file).stderr
        with server_process(target) as (_, client), open_context(target) as restored:
            assert client.get("/api/v1/forecasts/1").json() == forecast
            readings = get_readings(restored, meter_id=meter.id)
            assert readings.equals(get_readings(ctx, meter_id=meter.id))
            assert write_backup(target, path=file)["readings"] == 72
            with pytest.raises(ConflictError, match="Stop every server"):
                restore_backup(target, path=file, replace=True)


def test_data_is_replaced_only_on_request(ctx, settings, file):
    write_backup(settings, path=file)
    restore_backup(settings, path=file)
    add_building(ctx)
    with pytest.raises(ConflictError, match="--replace"):
        restore_backup(settings, path=file)
    assert len(contents(ctx)["buildings"]) == 1
    restore_backup(settings, path=file, replace=True)
    assert contents(ctx)["buildings"] == []


@on_postgresql
def test_another_programs_table_is_left_alone(ctx, settings, file):
    with ctx.write() as session:
        session.execute(sa.text("CREATE TABLE theirs AS SELECT 7 AS kept"))
    assert "theirs" not in write_backup(settings, path=file)
    restore_backup(settings, path=file, replace=True)
    with ctx.read() as session:
        assert session.scalar(sa.text("SELECT kept FROM theirs")) == 7


def test_a_backup_of_an_older_version_is_upgraded(target, file, tmp_path):
    old = Settings(data_dir=tmp_path)
    with closing(Database(old.store_url())) as database:
        migrate(database, "0001")
        with database.write() as session:
            session.add(PreferenceRow(name="kept", value=[1]))
        write_backup(old, path=file)
        with database.engine.connect() as connection:
            assert current_revision(connection) == "0001"
    restore_backup(target, path=file)
    with closing(Database(target.store_url())) as database, database.read() as session:
        assert current_revision(session.connection()) > "0001"
        assert session.get(PreferenceRow, "kept").value == [1]


def newer(text):
    return json.dumps(json.loads(text) | {"revision": "9999"})


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        pytest.param(lambda f: f.write_bytes(f.read_bytes()[:-99]), "damaged", id="cut short"),
        pytest.param(lambda f: f.unlink(), "Cannot read", id="missing"),
        pytest.param(
            lambda f: rewritten(f, "tables/readings.jsonl", lambda _: b""),
            "damaged",
            id="rows lost",
        ),
        pytest.param(
            lambda f: rewritten(f, "tables/readings.jsonl", lambda d: d.replace(b"[1,", b"[9,")),
            "Nothing was changed",
            id="readings of no meter",
        ),
        pytest.param(lambda f: rewritten(f, "manifest.json", newer), "newer", id="newer version"),
    ],
)
def test_a_restore_that_fails_changes_nothing(ctx, settings, file, damage, words):
    office_meter(ctx, days=2)
    write_backup(settings, path=file)
    add_building(ctx)
    before = contents(ctx)
    damage(file)
    with pytest.raises(MetercastError, match=words):
        restore_backup(settings, path=file, replace=True)
    assert contents(ctx) == before
    check_readiness(ctx)


@on_sqlite
def test_a_backup_that_fails_leaves_the_earlier_one(ctx, settings, file, monkeypatch):
    write_backup(settings, path=file)
    earlier = file.read_bytes()

    def full(_handle):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(InvalidInputError, match="No space left"):
        write_backup(settings, path=file)
    assert file.read_bytes() == earlier
    assert list(file.parent.glob(".*")) == []


@on_sqlite
def test_a_backup_overwrites_nothing_else(ctx, settings):
    with pytest.raises(ConflictError, match="not a backup"):
        write_backup(settings, path=settings.data_dir / "metercast.sqlite")


def test_a_database_that_was_never_used_is_not_saved(target, file):
    with pytest.raises(NotFoundError, match="METERCAST_DATA_DIR"):
        write_backup(target, path=file)
    assert not file.exists()
