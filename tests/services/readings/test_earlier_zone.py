from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from sqlalchemy import update

from metercast.domain.errors import InvalidInputError
from metercast.parsing import Answers
from metercast.services.buildings.buildings import BuildingChanges, update_building
from metercast.services.core.schemas import Upload
from metercast.services.readings.earlier_zone import (
    ZoneDecision,
    decide_earlier_zone_imports,
    get_earlier_zone_imports,
)
from metercast.services.readings.imports import undo_import
from metercast.services.readings.series import get_readings
from metercast.services.uploads.uploads import import_readings
from metercast.storage.tables.imports import ImportRow
from tests.support.store import MADRID, add_building, add_meter

LONDON, NEW_YORK = "Europe/London", "America/New_York"


def export(times, header="Use (kWh)", values=None):
    values = 1.0 + np.arange(len(times)) * 5 % 17 if values is None else values
    return pd.Series(values, times, name=header).to_csv(index_label="Time").encode()


def wall_hours(first="2024-02-05", zone=LONDON, step="h", periods=72):
    return pd.date_range(first, periods=periods, freq=step, tz=zone).tz_localize(None)


def imported(ctx, zone, data, **answers):
    meter = add_meter(ctx, add_building(ctx, f"In {zone}", timezone=zone))
    stored = import_readings(
        ctx, meter_id=meter.id, upload=Upload(data, "a.csv", Answers(**answers))
    )
    return meter, stored


def change_zone(ctx, meter, zone):
    changes = BuildingChanges(timezone=zone)
    return update_building(ctx, building_id=meter.building_id, changes=changes).notes


def decide(ctx, meter, action, import_ids=None):
    decision = ZoneDecision(action=action, import_ids=import_ids)
    return decide_earlier_zone_imports(ctx, building_id=meter.building_id, decision=decision)


def hours(ctx, meter):
    return get_readings(ctx, meter_id=meter.id).to_dict()


@pytest.mark.parametrize(
    ("data", "answers"),
    [
        pytest.param(export(wall_hours()), {}, id="hours"),
        pytest.param(export(wall_hours(step="15min")), {}, id="quarters"),
        pytest.param(
            export(wall_hours(), "Counter (kWh)", 9e4 + np.arange(72) ** 2), {}, id="a counter"
        ),
        pytest.param(export(wall_hours("2023-07-03")), {"clock": "standard"}, id="standard time"),
    ],
)
def test_placing_again_gives_what_an_upload_in_the_right_zone_gives(ctx, data, answers):
    meter, stored = imported(ctx, LONDON, data, **answers)
    before = hours(ctx, meter)
    (note,) = change_zone(ctx, meter, NEW_YORK)
    assert f"1 file were read as the time in {LONDON}" in note
    assert hours(ctx, meter) == before

    assert decide(ctx, meter, "place_again").items == []
    assert hours(ctx, meter) == hours(ctx, imported(ctx, NEW_YORK, data, **answers)[0]) != before
    undo_import(ctx, import_id=stored.id)
    assert hours(ctx, meter) == {}


@pytest.mark.parametrize(
    ("first", "zone", "n_hours"),
    [
        pytest.param("2023-10-28", NEW_YORK, 71, id="a repeated hour that the new zone lacks"),
        pytest.param("2023-03-11", NEW_YORK, 71, id="an hour that the new zone skips"),
        pytest.param("2023-10-28", "Europe/Helsinki", 71, id="another hour is repeated"),
    ],
)
def test_across_a_clock_change_every_hour_keeps_its_time_on_the_clock(ctx, first, zone, n_hours):
    meter, _ = imported(ctx, MADRID, export(wall_hours(first, MADRID)), clock="local")

    def on_the_wall(zone):
        readings = get_readings(ctx, meter_id=meter.id)
        return set(readings.tz_convert(zone).tz_localize(None).items())

    before = on_the_wall(MADRID)
    change_zone(ctx, meter, zone)
    decide(ctx, meter, "place_again")
    assert on_the_wall(zone) < before
    assert len(hours(ctx, meter)) == n_hours


def test_readings_that_are_kept_stay_and_are_not_asked_about_again(ctx):
    meter, _ = imported(ctx, LONDON, export(wall_hours()))
    before = hours(ctx, meter)
    change_zone(ctx, meter, NEW_YORK)
    assert decide(ctx, meter, "keep").items == []
    assert change_zone(ctx, meter, MADRID) == []
    assert hours(ctx, meter) == before


@pytest.mark.parametrize(
    ("times", "zone"),
    [
        pytest.param(wall_hours().tz_localize("UTC"), NEW_YORK, id="times with an offset"),
        pytest.param(wall_hours(), "Europe/Lisbon", id="a zone with the same clock"),
    ],
)
def test_nothing_is_offered_where_nothing_would_move(ctx, times, zone):
    assert change_zone(ctx, imported(ctx, LONDON, export(times))[0], zone) == []


def test_changing_the_zone_back_ends_the_offer(ctx):
    meter, _ = imported(ctx, LONDON, export(wall_hours()))
    change_zone(ctx, meter, NEW_YORK)
    change_zone(ctx, meter, LONDON)
    assert get_earlier_zone_imports(ctx, building_id=meter.building_id).items == []


def test_a_file_from_release_0_1_moves_only_when_it_is_named(ctx):
    meter, stored = imported(ctx, LONDON, export(wall_hours()))
    with ctx.write() as session:
        session.execute(update(ImportRow).values(timezone=None, site_clock=None))
    (note,) = change_zone(ctx, meter, MADRID)
    assert "1 older file" in note
    assert [each.clock for each in decide(ctx, meter, "place_again").items] == ["unknown"]
    assert min(hours(ctx, meter)) == datetime.fromisoformat("2024-02-05T00:00Z")

    with pytest.raises(InvalidInputError, match="Import 99 is not waiting"):
        decide(ctx, meter, "place_again", [stored.id, 99])
    assert decide(ctx, meter, "place_again", [stored.id]).items == []
    assert min(hours(ctx, meter)) == datetime.fromisoformat("2024-02-04T23:00Z")
