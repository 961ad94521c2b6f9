import os
from dataclasses import replace

import pandas as pd
import pytest
from filelock import FileLock

from metercast.domain.errors import StoreUnavailableError
from metercast.services.buildings.meters import list_meters
from metercast.services.core.queue import JobKind, JobState
from metercast.services.core.schemas import EVERYTHING
from metercast.services.jobs.leases import LeaseLostError
from metercast.services.readings.series import get_readings
from metercast.services.system import job_handlers
from metercast.services.uploads import uploads, watched_folder
from metercast.services.uploads.watched_folder import get_watched_folder, plan_watched_folder
from metercast.services.weather.series import get_weather
from tests.support import fetching, store
from tests.support.databases import on_sqlite
from tests.support.store import add_meter, as_csv, series

ctx, server = fetching.ctx, fetching.server

AMBIGUOUS = b"time,kWh\n01/02/2024 00:00,1\n01/02/2024 01:00,2\n01/02/2024 02:00,3\n"


def hours(*values, day=1):
    return as_csv(series(f"2024-03-{day:02}T00:00Z", values))


def drop(ctx, name, data):
    path = ctx.settings.watch_dir / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)
    return path


def look(ctx, times=2, worker=None):
    for _ in range(times):
        ctx.now.advance(minutes=1)
        plan_watched_folder(ctx)
        store.run_jobs(worker or ctx, JobKind.WATCHED_FOLDER)


def tree(ctx):
    root = ctx.settings.watch_dir
    paths = (path for path in root.rglob("*") if path.is_file() and path.name != ".metercast.lock")
    return {str(path.relative_to(root)): path.read_bytes() for path in paths}


def stored(ctx, meter):
    return get_readings(ctx, meter_id=meter.id).tolist()


def handled(ctx):
    return watched_folder.list_watched_files(ctx, paging=EVERYTHING).items


def test_a_file_is_imported_once_it_has_stopped_changing(ctx):
    meter = add_meter(ctx)
    [building] = watched_folder.list_drop_folders(ctx, paging=EVERYTHING).items
    names = [each.folder for each in building.folders]
    assert names == ["meter-1-office-main", "building-1-office", "weather-1-office"]
    for values in ([1, 2], [1, 2, 3]):
        drop(ctx, "meter-1-office-main/day.csv", hours(*values))
        look(ctx, 1)
    assert (stored(ctx, meter), get_watched_folder(ctx).waiting) == ([], 1)
    look(ctx, 1)
    assert (stored(ctx, meter), get_watched_folder(ctx).waiting) == ([1, 2, 3], 0)
    drop(ctx, "meter-1-office-main/day.csv", hours(4, 5, day=2))
    look(ctx)
    assert tree(ctx) == {
        "imported/meter-1-office-main/2024-03/day.csv": hours(1, 2, 3),
        "imported/meter-1-office-main/2024-03/day (2).csv": hours(4, 5, day=2),
    }
    assert handled(ctx)[0].detail == "New hours: 2. Replaced: 0."


def test_a_question_sets_a_file_aside_until_the_meter_knows_the_answer(ctx):
    meter = add_meter(ctx)
    drop(ctx, "meter-1/a.csv", AMBIGUOUS)
    look(ctx)
    [file] = handled(ctx)
    assert (file.outcome, file.moved_to) == ("failed", "failed/meter-1/a.csv")
    assert "Upload page" in file.detail
    assert tree(ctx) == {
        "failed/meter-1/a.csv": AMBIGUOUS,
        "failed/meter-1/a.csv.reason.txt": f"{file.detail}\n".encode(),
    }
    store.upload(ctx, meter, AMBIGUOUS, date_order="dmy")
    drop(ctx, "meter-1/b.csv", AMBIGUOUS.replace(b"01/02", b"02/03"))
    look(ctx)
    assert get_readings(ctx, meter_id=meter.id).index[-1] == pd.Timestamp("2024-03-02T01:00Z")


@on_sqlite
def test_a_buildings_folder_fills_its_meters_and_makes_none(ctx):
    building = store.add_building(ctx)
    both = pd.DataFrame(
        {name: series("2024-03-01T00:00Z", [1, 2]) for name in ("Hall kWh", "Gym kWh")}
    )
    drop(ctx, "building-1/all.csv", as_csv(both))
    drop(ctx, "weather-1/w.csv", as_csv(series("2024-03-01T00:00Z", [7, 8]), "temperature_c"))
    drop(ctx, "meter-9/lost.csv", hours(1, 2))
    look(ctx)
    details = {file.filename: file.detail for file in handled(ctx)}
    assert "has a meter" in details["all.csv"]
    assert "no meter 9" in details["lost.csv"]
    assert get_weather(ctx, building_id=building.id)["temperature_c"].tolist() == [7, 8]
    hall = add_meter(ctx, building, details["all.csv"].split("“")[1].split("”")[0])
    drop(ctx, "building-1/all.csv", as_csv(both))
    look(ctx)
    assert (stored(ctx, hall), list_meters(ctx, paging=EVERYTHING).total) == ([1, 2], 1)
    assert "Left out" in handled(ctx)[0].detail


@on_sqlite
def test_the_newer_of_two_files_wins(ctx):
    meter = add_meter(ctx)
    os.utime(drop(ctx, "meter-1/a.csv", hours(5, 6)), (200, 200))
    os.utime(drop(ctx, "meter-1/b.csv", hours(1, 2)), (100, 100))
    look(ctx)
    assert stored(ctx, meter) == [5, 6]


@on_sqlite
def test_temporary_files_strays_and_links_are_left_alone(ctx, tmp_path):
    meter, root = add_meter(ctx), ctx.settings.watch_dir
    for name in (".a.csv", "~$a.xlsx", "a.csv.part", "A.TMP", "deep/a.csv", "../a.csv", "../1 x/a"):
        drop(ctx, f"meter-1/{name}", hours(1, 2))
    outside = drop(ctx, "../outside/a.csv", hours(1, 2))
    (root / "meter-1/link.csv").symlink_to(outside)
    (root / "meter-1-link").symlink_to(outside.parent)
    before = tree(ctx)
    look(ctx)
    assert (stored(ctx, meter), tree(ctx), outside.exists()) == ([], before, True)
    left_alone = {"1 x", "a.csv", "meter-1-link", "meter-1/deep", "meter-1/link.csv"}
    assert set(get_watched_folder(ctx).left_alone) == left_alone


@pytest.mark.parametrize(
    "name", [os.fsdecode(b"z\xe4hler.csv"), "é" * 125 + ".csv"], ids=["latin", "long"]
)
def test_an_odd_name_is_no_obstacle(ctx, name):
    add_meter(ctx)
    drop(ctx, f"meter-1/{name}", b"\0nothing")
    look(ctx)
    assert [file.outcome for file in handled(ctx)] == ["failed"]
    assert b"\0nothing" in tree(ctx).values()


@on_sqlite
def test_a_database_outage_condemns_nothing(ctx, monkeypatch):
    def away(*_, **__):
        raise StoreUnavailableError("away")

    meter = add_meter(ctx)
    drop(ctx, "meter-1/a.csv", hours(1, 2))
    with monkeypatch.context() as patch:
        patch.setattr(uploads, "import_readings", away)
        with pytest.raises(StoreUnavailableError):
            look(ctx)
        [job] = store.all_jobs(ctx, JobState.RUNNING)
        with pytest.raises(StoreUnavailableError):
            job_handlers.run_step(ctx, job_id=job.id)
    assert (tree(ctx), handled(ctx)) == ({"importing/meter-1/a.csv": hours(1, 2)}, [])
    look(ctx, 1)
    assert stored(ctx, meter) == [1, 2]


@on_sqlite
@pytest.mark.parametrize(("crashes", "outcome"), [(1, "imported"), (2, "failed")])
def test_a_restart_finishes_an_import_unless_the_file_is_what_stops_it(ctx, crashes, outcome):
    meter = add_meter(ctx)
    store.upload(ctx, meter, hours(1, 2))
    drop(ctx, "importing/meter-1/a.csv", hours(1, 2))
    drop(ctx, "importing/meter-1/.a.csv.attempts", b"." * crashes)
    look(ctx, 1)
    [file] = handled(ctx)
    assert (file.outcome, tree(ctx)[file.moved_to], stored(ctx, meter)) == (
        outcome,
        hours(1, 2),
        [1, 2],
    )
    assert not any(name.startswith("importing") for name in tree(ctx))


@on_sqlite
def test_a_writer_that_had_only_paused_loses_nothing(ctx, monkeypatch):
    meter, import_readings = add_meter(ctx), uploads.import_readings
    with (
        drop(ctx, "meter-1/a.csv", hours(1, 2)).open("ab", 0) as writer,
        monkeypatch.context() as patch,
    ):

        def while_written(*args, **options):
            writer.write(b"2024-03-01T02:00:00Z,3\n")
            return import_readings(*args, **options)

        patch.setattr(uploads, "import_readings", while_written)
        look(ctx)
    look(ctx)
    assert stored(ctx, meter) == [1, 2, 3]


def test_a_file_waits_for_a_process_that_has_the_folder_to_itself(ctx):
    meter = add_meter(ctx)
    drop(ctx, "meter-1/a.csv", hours(1, 2))
    elsewhere = replace(ctx, settings=ctx.settings.model_copy(update={"watch_dir": None}))
    look(ctx, worker=elsewhere)
    with FileLock(ctx.settings.watch_dir / ".metercast.lock"):
        look(ctx, 1)
    assert (stored(ctx, meter), get_watched_folder(elsewhere).waiting) == ([], 1)
    look(ctx, 1)
    assert stored(ctx, meter) == [1, 2]
    ctx.now.advance(hours=1)
    assert get_watched_folder(elsewhere).path is None


@on_sqlite
def test_trouble_on_the_disk_is_shown_and_loses_nothing(ctx, tmp_path):
    add_meter(ctx)
    ctx.settings.watch_dir.rmdir()
    look(ctx, 1)
    assert "No such file" in get_watched_folder(ctx).problem
    drop(ctx, "meter-1/a.csv", hours(1, 2))
    (ctx.settings.watch_dir / "imported").symlink_to(tmp_path)
    look(ctx, 4)
    assert "links are not followed" in get_watched_folder(ctx).problem
    (ctx.settings.watch_dir / "imported").unlink()
    look(ctx, 1)
    assert tree(ctx) == {"imported/meter-1/2024-03/a.csv": hours(1, 2)}
    assert get_watched_folder(ctx).problem is None


@on_sqlite
def test_a_file_whose_job_was_taken_over_is_left_for_the_new_owner(ctx, monkeypatch):
    def taken_over(*_, **__):
        raise LeaseLostError

    add_meter(ctx)
    drop(ctx, "meter-1/day.csv", hours(1, 2))
    monkeypatch.setattr(uploads, "import_readings", taken_over)
    look(ctx)
    assert (list(tree(ctx)), handled(ctx)) == (["importing/meter-1/day.csv"], [])
