import gzip
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

from metercast.domain.errors import ConflictError, InvalidInputError
from metercast.services.buildings.meters import get_meter
from metercast.services.core.schemas import EVERYTHING, Upload
from metercast.services.readings.imports import list_imports, undo_import
from metercast.services.readings.series import get_coverage, get_readings
from metercast.services.uploads.uploads import import_weather
from metercast.services.weather.series import get_weather
from tests.support.posting import post, values
from tests.support.store import add_building, add_meter, all_jobs, as_csv, run_jobs, series, upload

START = "2024-03-01T00:00Z"


def test_the_same_file_twice_changes_nothing(ctx):
    meter = add_meter(ctx)
    data = as_csv(series(START, [5, 3, 4]))
    first = upload(ctx, meter, data)
    run_jobs(ctx)
    again = upload(ctx, meter, gzip.compress(data))
    assert (first.added, first.replaced) == (3, 0)
    assert (again.id, again.added, again.replaced, again.unchanged) == (None, 0, 0, 3)
    assert list_imports(ctx, paging=EVERYTHING, meter_id=meter.id).total == 1
    assert all_jobs(ctx, "queued") == []


def test_a_correction_replaces_its_hours_and_undo_brings_them_back(ctx):
    meter = add_meter(ctx)
    upload(ctx, meter, series(START, [5, 3, 4]))
    correction = upload(ctx, meter, series("2024-03-01T01:00Z", [3, 9, -2]))
    assert (correction.added, correction.replaced, correction.unchanged) == (1, 1, 1)
    assert values(ctx, meter) == [5, 3, 9, -2]
    undo_import(ctx, import_id=correction.id)
    assert values(ctx, meter) == [5, 3, 4]
    assert get_meter(ctx, meter_id=meter.id).last_reading == pd.Timestamp("2024-03-01T02:00Z")
    with pytest.raises(ConflictError, match="already undone"):
        undo_import(ctx, import_id=correction.id)


def test_undoing_an_earlier_import_keeps_what_a_later_one_brought(ctx):
    meter = add_meter(ctx)
    first = upload(ctx, meter, series(START, [5, 3, 4]))
    second = upload(ctx, meter, series("2024-03-01T01:00Z", [3, 9, 1]))
    undo_import(ctx, import_id=first.id)
    assert values(ctx, meter) == [3, 9, 1]
    undo_import(ctx, import_id=second.id)
    assert values(ctx, meter) == []
    assert get_meter(ctx, meter_id=meter.id).last_reading is None


def test_an_undo_brings_back_the_latest_of_the_earlier_values(ctx):
    meter = add_meter(ctx)
    *_, last = (upload(ctx, meter, series(START, [5, level, 4])) for level in (1, 2, 3))
    undo_import(ctx, import_id=last.id)
    assert values(ctx, meter) == [5, 2, 4]


def test_a_whole_hour_is_not_replaced_with_the_help_of_older_quarters(ctx):
    meter = add_meter(ctx)
    quarters = series(START, [1, 2, 3, 4], "15min")
    post(ctx, meter, quarters[:3], interval_minutes=15)
    post(ctx, meter, series(START, [50]))
    post(ctx, meter, quarters[3:], interval_minutes=15)
    assert values(ctx, meter) == [50]


def test_a_gap_in_a_correction_leaves_the_stored_hour(ctx):
    meter = add_meter(ctx)
    upload(ctx, meter, series(START, [5, 3, 4, 2, 6]))
    upload(ctx, meter, series(START, [7, 1, None, 8, 3]).dropna())
    assert values(ctx, meter) == [7, 1, 4, 8, 3]


def test_quarters_posted_one_by_one_become_an_hour(ctx):
    meter = add_meter(ctx)
    quarters = series(START, [1, 2, 3, 4], "15min")
    stored = [post(ctx, meter, quarters[i : i + 1], interval_minutes=15) for i in range(4)]
    assert [each.added for each in stored] == [0, 0, 0, 1]
    assert values(ctx, meter) == [10]
    assert post(ctx, meter, quarters[1:2], interval_minutes=15).id is None

    corrected = post(ctx, meter, quarters[1:2] + 5, interval_minutes=15)
    assert (corrected.replaced, values(ctx, meter)) == (1, [15])
    undo_import(ctx, import_id=corrected.id)
    assert values(ctx, meter) == [10]
    undo_import(ctx, import_id=stored[0].id)
    assert values(ctx, meter) == []


def test_a_counter_posted_each_hour_gives_the_hours_between(ctx):
    meter = add_meter(ctx)
    reads = series(START, [1000, 1012, 1030])
    for position in range(3):
        post(ctx, meter, reads[position : position + 1], running_total=True)
    assert values(ctx, meter) == [12, 18]


def test_two_files_lose_no_hour_at_their_seam(ctx):
    meter = add_meter(ctx)
    quarters = series(START, [3, 1, 2, 4] * 4, "15min")
    upload(ctx, meter, quarters[6:])
    upload(ctx, meter, quarters[:6])
    assert values(ctx, meter) == [10, 10, 10, 10]


def test_hours_follow_the_buildings_clock(ctx):
    meter = add_meter(ctx, add_building(ctx, timezone="Asia/Kolkata"))
    post(ctx, meter, series(START, [1, 2, 3, 4, 5], "30min"))
    found = get_readings(ctx, meter_id=meter.id)
    assert found.to_dict() == series("2024-03-01T00:30Z", [5, 9]).to_dict()


def test_future_hours_are_left_out_and_counted(ctx):
    meter = add_meter(ctx)
    stored = upload(ctx, meter, series("2024-03-13T08:00Z", [5, 3, 4, 0, 0]))
    assert values(ctx, meter) == [5, 3, 4]
    assert "2 hours lie in the future" in stored.skipped[-1]
    with pytest.raises(InvalidInputError, match="order of day and month"):
        upload(ctx, meter, series("2024-12-03T00:00Z", [5, 3, 4]))


def test_a_volume_does_not_go_into_an_energy_meter(ctx):
    meter = add_meter(ctx)
    with pytest.raises(InvalidInputError, match="in m³, but “Main” counts in kWh"):
        upload(ctx, meter, as_csv(series(START, [5, 3, 4]), "Gas (m3)"))
    assert values(ctx, meter) == []


def test_imports_at_once_do_not_mix(ctx):
    meter = add_meter(ctx)
    files = [series(START, [level, 0.5] * 100) + level for level in (1, 2, 3, 4)]
    with ThreadPoolExecutor(4) as pool:
        stored = list(pool.map(lambda readings: upload(ctx, meter, readings), files))
    last = max(range(4), key=lambda position: stored[position].id)
    assert values(ctx, meter) == files[last].tolist()
    assert sorted(each.added for each in stored) == [0, 0, 0, 200]


def test_gaps_are_listed(ctx):
    meter = add_meter(ctx)
    upload(ctx, meter, series(START, [5, 3, None, None, 4, 1, None, 2]).dropna())
    coverage = get_coverage(ctx, meter_id=meter.id)
    assert (coverage.hours, coverage.missing_hours) == (5, 3)
    assert [(gap.start.hour, gap.end.hour) for gap in coverage.gaps] == [(6, 7), (2, 4)]


def test_weather_is_corrected_and_undone_column_by_column(ctx):
    building = add_building(ctx)
    both = pd.DataFrame({"temperature_c": series(START, [5, 3, 4]), "humidity_pct": 80.0})
    import_weather(ctx, building_id=building.id, upload=Upload(as_csv(both)))
    warmer = as_csv(series(START, [5, 7, 4]), "temperature_c")
    correction = import_weather(ctx, building_id=building.id, upload=Upload(warmer))
    found = get_weather(ctx, building_id=building.id)
    assert correction.replaced == 1
    assert found.iloc[1, :2].tolist() == [7, 80]
    assert found["irradiance_wm2"].isna().all()
    undo_import(ctx, import_id=correction.id)
    assert get_weather(ctx, building_id=building.id)["temperature_c"].tolist() == [5, 3, 4]
