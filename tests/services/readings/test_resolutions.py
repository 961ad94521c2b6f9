"""Intervals of several steps in one meter, and the highest power that they show."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sqlalchemy import select

from metercast.services.buildings.meters import get_meter
from metercast.services.core.context import open_context
from metercast.services.readings.imports import get_import, undo_import
from metercast.services.readings.series import get_peak_power, get_readings
from metercast.services.system.backups import restore_backup
from metercast.storage.tables.imports import ImportRow
from metercast.storage.tables.readings import ReadingRow, ReadingWeekRow
from tests.support.databases import on_sqlite
from tests.support.posting import post, post_singly, rebuild, values
from tests.support.store import MADRID, add_meter, series, upload

START = "2024-03-01T00:00Z"
QUARTERS = series(START, [1, 2, 4, 3], "15min")
FIRST_RELEASE = Path(__file__).parents[2] / "compatibility" / "releases" / "0.1.0"


def peaks(ctx, meter):
    found = get_peak_power(ctx, meter_id=meter.id).astype(object)
    return found.where(found.notna(), None).to_numpy().tolist()


def test_a_corrected_quarter_changes_its_hour_and_its_peaks(ctx):
    meter = add_meter(ctx)
    post(ctx, meter, QUARTERS)
    assert peaks(ctx, meter) == [[10, 16, 14]]
    assert post(ctx, meter, QUARTERS[:1] + 8, interval_minutes=15).replaced == 1
    assert peaks(ctx, meter) == [[18, 36, 22]]


@pytest.mark.parametrize(
    ("readings", "options", "expected"),
    [
        (series(START, [9]), {}, [9, None, None]),
        (series(START, [4, 5], "30min"), {}, [9, None, 10]),
        (series(START, [1, 1, 1, 2, 2, 2], "10min"), {}, [9, None, 12]),
        (series(START, [6] * 11 + [42], "5min"), {"unit": "kW"}, [9, 18, 12]),
        (series(START, [50, 51, 55, 57, 59], "15min"), {"running_total": True}, [9, 16, 10]),
        (series(START, [50, 59]), {"running_total": True}, [9, None, None]),
    ],
)
@on_sqlite
def test_a_peak_is_given_only_where_the_readings_show_it(ctx, readings, options, expected):
    meter = add_meter(ctx)
    post(ctx, meter, readings, **options)
    assert peaks(ctx, meter) == [expected]


@on_sqlite
def test_an_hour_that_restates_its_quarters_leaves_them(ctx):
    meter = add_meter(ctx)
    post(ctx, meter, QUARTERS)
    post(ctx, meter, series(START, [10, 5]))
    assert peaks(ctx, meter) == [[10, 16, 14], [5, None, None]]
    post(ctx, meter, QUARTERS[:1] + 1, interval_minutes=15)
    assert values(ctx, meter) == [11, 5]


@on_sqlite
def test_quarters_replace_a_whole_hour_once_all_have_come(ctx):
    meter = add_meter(ctx)
    post(ctx, meter, QUARTERS)
    post(ctx, meter, series(START, [50]))
    assert peaks(ctx, meter) == [[50, None, None]]
    again = post_singly(ctx, meter, QUARTERS, interval_minutes=15)
    assert [each.replaced for each in again] == [0, 0, 0, 1]
    assert ["only part of 1 hour" in "".join(each.warnings) for each in again] == [1, 1, 1, 0]
    assert peaks(ctx, meter) == [[10, 16, 14]]


def test_exports_of_the_year_so_far_are_stored_once_and_undone_in_any_order(ctx):
    meter, year = add_meter(ctx), series("2024-01-04T00:00Z", np.arange(4 * 168) % 7)
    made = [post(ctx, meter, year[: weeks * 168]) for weeks in (1, 2, 3, 4)]
    with ctx.read() as session:
        assert sum(map(len, session.scalars(select(ReadingWeekRow.arrivals)))) == len(year)
    for undone, weeks_left, holders in (
        (1, 4, (0, 2, 3)),
        (3, 3, (0, 2)),
        (0, 3, (2,)),
        (2, 0, ()),
    ):
        undo_import(ctx, import_id=made[undone].id)
        assert values(ctx, meter) == year[: weeks_left * 168].tolist()
        with ctx.read() as session:
            assert set(session.scalars(select(ReadingRow.import_id))) == {
                made[n].id for n in holders
            }


def test_an_import_keeps_its_clock_and_can_be_placed_again(ctx):
    meter = add_meter(ctx)
    local = upload(
        ctx, meter, b"Time,kWh\n2024-03-01 05:00,5\n2024-03-01 06:00,3\n2024-03-01 07:00,4"
    )
    stated = upload(ctx, meter, series(START, [7, 2, 8]))
    with ctx.read() as session:
        clocks = session.execute(select(ImportRow.timezone, ImportRow.site_clock).order_by("id"))
        assert clocks.all() == [(MADRID, "local"), (MADRID, None)]

    a_week = pd.Timedelta(days=7)
    moves = {local.id: lambda found: replace(found, starts=found.starts + 7 * 86_400)}
    counts = rebuild(ctx, meter, moves)
    assert (counts.added, counts.withdrawn, values(ctx, meter)) == (3, 3, [7, 2, 8, 5, 3, 4])
    assert get_import(ctx, import_id=local.id).start == local.start + a_week
    undo_import(ctx, import_id=local.id)
    assert get_readings(ctx, meter_id=meter.id).index[-1] < stated.end


def test_hours_from_the_first_release_get_their_peaks_from_their_file(settings, clock):
    restore_backup(settings, path=FIRST_RELEASE / "backup.zip")
    with open_context(settings, clock) as ctx:
        meter = get_meter(ctx, meter_id=1)
        before = get_peak_power(ctx, meter_id=1)
        assert before[["peak_15_min", "peak_30_min"]].isna().all(axis=None)
        afresh = rebuild(ctx, meter)
        assert (afresh.added, afresh.replaced, afresh.withdrawn) == (0, 0, 0)

        hours = before["value"][:24]
        quarters = series(hours.index[0], np.outer(hours, [0.1, 0.2, 0.4, 0.3]).ravel(), "15min")
        again = upload(ctx, meter, quarters)
        assert (again.added, again.replaced, again.unchanged) == (0, 0, 24)
        np.testing.assert_allclose(get_peak_power(ctx, meter_id=1)["peak_15_min"][:24], 1.6 * hours)
        assert upload(ctx, meter, quarters).id is None
        undo_import(ctx, import_id=again.id)
        pd.testing.assert_frame_equal(get_peak_power(ctx, meter_id=1), before)
