import numpy as np
import pandas as pd
import pytest

from metercast.services.readings import derivation
from metercast.services.readings.imports import undo_import
from metercast.services.readings.series import get_readings
from tests.support.databases import on_sqlite
from tests.support.posting import assert_same_hours, post, post_singly, rebuild, values
from tests.support.store import add_building, add_meter, series, upload

START = "2024-03-01T00:00Z"
LONG_AGO = "2023-01-01T00:00Z"
DAY = 24


@pytest.mark.parametrize(
    ("dial", "use"),
    [
        pytest.param([500, 510, 520, 530, 0, 0, 0, 570, 585], [10, 10, 10, 15], id="false zeros"),
        pytest.param([0, 0, 0, 9000, 9010, 9020, 9035], [10, 10, 15], id="zeros first"),
        pytest.param([10, 16, 22, 28, 28, 65535, 28, 34], [6, 6, 6, 0, 6], id="wild read"),
        pytest.param([50, 56, 62, 68, 63, 58, 53, 48], [6, 6, 6, -5, -5, -5, -5], id="export"),
        pytest.param([-9, -6, -3, 0, 3, 6, 2, -2, -6], [3] * 5 + [-4] * 3, id="through zero"),
        pytest.param([970, 980, 990, 5, 15], [10, 10, 15, 10], id="rollover"),
        pytest.param([400, 410, 420, 430, 2, 12], [10, 10, 10, 10], id="reset"),
    ],
)
@on_sqlite
def test_a_counter_read_by_read(ctx, dial, use):
    meter = add_meter(ctx)
    post_singly(ctx, meter, series(START, dial), running_total=True)
    assert values(ctx, meter) == use


def test_a_later_read_withdraws_hours_and_its_undo_brings_them_back(ctx):
    meter = add_meter(ctx)
    reads = series(START, [0, 0, 0, 500_540, 500_600, 500_650, 500_720])
    post(ctx, meter, reads[:4], running_total=True)
    assert values(ctx, meter) == [0, 0]
    later = post(ctx, meter, reads[4:], running_total=True)
    assert (later.added, later.withdrawn, values(ctx, meter)) == (3, 2, [60, 50, 70])
    undo_import(ctx, import_id=later.id)
    assert values(ctx, meter) == [0, 0]


@on_sqlite
def test_a_dead_gateway_gives_no_hours_however_long_it_sends_zeros(ctx):
    meter = add_meter(ctx)
    reads = series(LONG_AGO, 500_000 + 10 * np.arange(200 * DAY))
    reads.iloc[20 * DAY : 180 * DAY] = 0
    for month in range(0, len(reads), 30 * DAY):
        post(ctx, meter, reads[month : month + 30 * DAY], running_total=True)
    assert values(ctx, meter) == [10] * (40 * DAY - 2)


@on_sqlite
def test_months_of_zeros_are_withdrawn_once_the_true_level_shows(ctx):
    meter = add_meter(ctx)
    reads = series(LONG_AGO, [0] * 120 * DAY + [7000, 7010, 7020, 7030])
    post(ctx, meter, reads[:-4], running_total=True)
    post_singly(ctx, meter, reads[-4:], running_total=True)
    assert values(ctx, meter) == [10, 10, 10]


@on_sqlite
def test_a_net_meter_is_known_for_one_in_winter(ctx):
    meter, use = add_meter(ctx), np.full(200 * DAY, 10.0)
    use[150 * DAY], use[30:36] = -3, -8
    reads = series(LONG_AGO, np.cumsum([90_000, *use]))
    post(ctx, meter, reads[100 * DAY :], running_total=True)
    post(ctx, meter, reads[: 100 * DAY], running_total=True)
    assert values(ctx, meter) == use.tolist()


@on_sqlite
def test_a_total_that_restarts_each_midnight_posted_day_by_day(ctx):
    meter = add_meter(ctx, add_building(ctx, timezone="UTC"))
    reads = series("2024-03-01T01:00Z", np.tile(3 * np.arange(1, 25), 4))
    for day in (2, 0, 3, 1):
        post(ctx, meter, reads[day * DAY : (day + 1) * DAY], running_total=True)
    assert values(ctx, meter) == [3] * (4 * DAY - 1)


@on_sqlite
def test_a_rollover_between_posts_shows_in_the_dials_own_unit(ctx):
    meter = add_meter(ctx)
    reads = series(START, (64_000 + 400 * np.arange(7)) % 65_536)
    post_singly(ctx, meter, reads, running_total=True, unit="Wh")
    assert values(ctx, meter) == [0.4] * 6


@on_sqlite
def test_a_change_of_serial_number_is_kept_with_the_reads(ctx):
    meter = add_meter(ctx)
    reads = series(START, 1000 + 10 * np.arange(30) + 70 * (np.arange(30) >= 12))
    lines = [
        f"{'A1001' if at < 12 else 'B2002'},{time.isoformat()},{read}"
        for at, (time, read) in enumerate(reads.items())
    ]
    upload(ctx, meter, "\n".join(["Meter,Time,Meter reading (kWh)", *lines]).encode())
    post(ctx, meter, reads[12:], running_total=True)
    assert values(ctx, meter) == [10] * 28


@on_sqlite
def test_coarser_reads_that_correct_finer_ones_replace_those_between(ctx):
    meter = add_meter(ctx)
    reads = series(START, 5000 + 5 * np.arange(25), "15min")
    post(ctx, meter, 3 * reads, running_total=True)
    post(ctx, meter, reads[::4], running_total=True)
    assert values(ctx, meter) == [20] * 6


def test_between_intervals_and_reads_the_later_import_wins(ctx):
    meter = add_meter(ctx)
    reads = series(START, [100, 110, 120, 130])
    post(ctx, meter, reads, running_total=True)
    hour = post(ctx, meter, series("2024-03-01T01:00Z", [7]))
    post(ctx, meter, series("2024-03-01T04:00Z", [140]), running_total=True)
    assert values(ctx, meter) == [10, 7, 10, 10]
    again = post(ctx, meter, reads, running_total=True)
    assert values(ctx, meter) == [10, 10, 10, 10]
    undo_import(ctx, import_id=again.id)
    assert values(ctx, meter) == [10, 7, 10, 10]
    undo_import(ctx, import_id=hour.id)
    assert values(ctx, meter) == [10, 10, 10, 10]


@on_sqlite
def test_a_post_repairs_no_more_reads_after_years_than_after_months(ctx, monkeypatch):
    repair, sizes = derivation.hours_from_reads, []

    def counting(reads, *rest):
        sizes.append(len(reads))
        return repair(reads, *rest)

    def reads_repaired(days):
        meter, hours = add_meter(ctx), pd.date_range(end=START, periods=days * DAY, freq="h")
        reads = pd.Series(1e6 + 10 * np.arange(len(hours)), hours)
        post(ctx, meter, reads[:-1], running_total=True)
        sizes.clear()
        assert post(ctx, meter, reads[-1:], running_total=True).added == 1
        return sum(sizes)

    monkeypatch.setattr(derivation, "hours_from_reads", counting)
    assert reads_repaired(1000) == reads_repaired(200) > 0


@on_sqlite
def test_a_read_from_decades_ago_changes_nothing(ctx):
    plain, stray = add_meter(ctx), add_meter(ctx)
    reads = series(START, [100, 110, 125, 130])
    post(ctx, plain, reads, running_total=True)
    post(ctx, stray, pd.concat([series("2000-01-01T00:00Z", [5]), reads]), running_total=True)
    assert_same_hours(ctx, stray, plain)
    assert rebuild(ctx, stray).replaced == 0
    assert get_readings(ctx, meter_id=stray.id).tolist() == [10, 15, 5]
