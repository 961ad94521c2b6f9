import pandas as pd
import pytest

from metercast.domain.errors import AmbiguousFileError, InvalidInputError
from metercast.parsing import Answers
from metercast.services.buildings.meters import NewMeter, list_meters
from metercast.services.core.schemas import EVERYTHING, Upload
from metercast.services.readings.imports import undo_import
from metercast.services.readings.series import get_readings
from metercast.services.uploads.previews import Destination, preview_upload
from metercast.services.uploads.series_matching import Assignment
from metercast.services.uploads.uploads import import_into_building, import_readings
from tests.support.store import add_building, add_meter, as_csv, office_use, series, upload

MARCH, LATER = series("2024-03-01T00:00Z", [5, 3, 4]), series("2024-03-02T00:00Z", [2, 7, 1])


def campus_file(readings):
    return Upload(as_csv(pd.DataFrame({"Hall (kWh)": readings, "Gas (m3)": readings * 2})))


def meters_of(ctx, building):
    return list_meters(ctx, paging=EVERYTHING, building_id=building.id).items


def test_a_meter_remembers_its_answer(ctx):
    meter = add_meter(ctx)
    with pytest.raises(AmbiguousFileError) as asked:
        upload(ctx, meter, as_csv(MARCH, "value"))
    assert asked.value.question.key == "unit"
    upload(ctx, meter, as_csv(MARCH, "value"), unit="MWh")
    upload(ctx, meter, as_csv(LATER, "value"))
    assert get_readings(ctx, meter_id=meter.id).tolist() == [5e3, 3e3, 4e3, 2e3, 7e3, 1e3]


def test_a_remembered_answer_yields_to_the_file(ctx):
    meter = add_meter(ctx)
    upload(ctx, meter, as_csv(MARCH, "value"), unit="MWh")
    upload(ctx, meter, LATER)
    assert get_readings(ctx, meter_id=meter.id).tolist()[3:] == [2, 7, 1]


def test_one_meters_answer_is_not_used_for_anothers_file(ctx):
    building = add_building(ctx)
    upload(ctx, add_meter(ctx, building), as_csv(MARCH, "Hall"), unit="MWh")
    import_into_building(ctx, building_id=building.id, upload=Upload(as_csv(LATER, "Hall")))
    with pytest.raises(AmbiguousFileError):
        import_into_building(ctx, building_id=building.id, upload=Upload(as_csv(LATER, "Gym")))


def test_a_file_with_many_meters_finds_them_again(ctx):
    building = add_building(ctx)
    import_into_building(ctx, building_id=building.id, upload=campus_file(MARCH))
    import_into_building(ctx, building_id=building.id, upload=campus_file(LATER))
    hall, gas = meters_of(ctx, building)
    assert (gas.measures, gas.unit) == ("gas", "m3")
    assert get_readings(ctx, meter_id=hall.id).tolist() == [5, 3, 4, 2, 7, 1]
    assert get_readings(ctx, meter_id=gas.id).sum() == 44


def test_a_series_left_out_stays_out(ctx):
    building = add_building(ctx)
    only_hall = [Assignment(series="Hall (kWh)", new_meter=NewMeter(name="Assembly hall"))]
    import_into_building(
        ctx, building_id=building.id, upload=campus_file(MARCH), assignments=only_hall
    )
    result = import_into_building(ctx, building_id=building.id, upload=campus_file(LATER))
    assert result.left_out == ["Gas (m3)"]
    assert [meter.name for meter in meters_of(ctx, building)] == ["Assembly hall"]


def test_many_meters_are_all_or_nothing(ctx):
    building = add_building(ctx)
    electric = add_meter(ctx, building)
    assignments = [
        Assignment(series="Hall (kWh)", new_meter=NewMeter(name="Hall")),
        Assignment(series="Gas (m3)", meter_id=electric.id),
    ]
    with pytest.raises(InvalidInputError, match="m³"):
        import_into_building(
            ctx, building_id=building.id, upload=campus_file(MARCH), assignments=assignments
        )
    assert [(m.name, m.last_reading) for m in meters_of(ctx, building)] == [("Main", None)]


def test_a_preview_counts_changes_and_stores_nothing(ctx):
    meter = add_meter(ctx)
    upload(ctx, meter, MARCH)
    data = as_csv(series("2024-03-01T02:00Z", [9, 1, 2]), "value")
    preview = preview_upload(
        ctx,
        upload=Upload(data, answers=Answers(unit="kWh")),
        destination=Destination(meter_id=meter.id),
    )
    (found,) = preview.series
    assert (found.hours, found.total, found.changes.added, found.changes.replaced) == (3, 12, 2, 1)
    assert get_readings(ctx, meter_id=meter.id).tolist() == [5, 3, 4]


@pytest.mark.parametrize(
    ("spoil", "warning"),
    [
        pytest.param(lambda use: use, None, id="as it is"),
        pytest.param(lambda use: use * 1000, "Check the unit", id="watts as kilowatts"),
        pytest.param(lambda use: use / 4, "Check the unit", id="a quarter"),
        pytest.param(lambda use: use.shift(2, freq="h"), "2 hours later", id="late"),
        pytest.param(lambda use: use.shift(-5, freq="h"), "5 hours earlier", id="early"),
    ],
)
def test_readings_unlike_the_meters_own_get_a_warning(ctx, spoil, warning):
    meter = add_meter(ctx)
    use = office_use(pd.Timestamp("2024-03-11T00:00Z"), days=35)
    upload(ctx, meter, use[: 28 * 24])
    warnings = upload(ctx, meter, spoil(use[28 * 24 :])).warnings
    assert [warning in text for text in warnings] == ([True] if warning else [])


def test_two_meters_with_one_header_are_never_guessed_between(ctx):
    building = add_building(ctx)
    for unit in ("MWh", "kWh"):
        upload(ctx, add_meter(ctx, building, name=unit), as_csv(MARCH, "value"), unit=unit)
    unnamed = Upload(as_csv(LATER, "value"))
    with pytest.raises(AmbiguousFileError):
        import_into_building(ctx, building_id=building.id, upload=unnamed)
    first = meters_of(ctx, building)[0]
    chosen = [Assignment(series="value", meter_id=first.id)]
    import_into_building(ctx, building_id=building.id, upload=unnamed, assignments=chosen)
    assert get_readings(ctx, meter_id=first.id).tolist()[3:] == [2e3, 7e3, 1e3]


def test_undoing_an_import_forgets_the_answer_that_it_brought(ctx):
    meter = add_meter(ctx)
    mistake = upload(ctx, meter, as_csv(MARCH, "value"), unit="MWh")
    undo_import(ctx, import_id=mistake.id)
    with pytest.raises(AmbiguousFileError):
        upload(ctx, meter, as_csv(MARCH, "value"))
    upload(ctx, meter, as_csv(MARCH, "value"), unit="kWh")
    undo_import(ctx, import_id=upload(ctx, meter, as_csv(LATER, "value")).id)
    upload(ctx, meter, as_csv(LATER, "value"))
    assert get_readings(ctx, meter_id=meter.id).tolist() == [5, 3, 4, 2, 7, 1]


def fuels_file(readings, **answers):
    frame = pd.DataFrame({"Electricity": readings, "Gas": readings, "Water": readings})
    return Upload(as_csv(frame), answers=Answers(**answers))


@pytest.mark.parametrize("later_answers", [{}, {"unit": "Wh"}])
def test_each_fuels_meter_remembers_its_own_unit(ctx, later_answers):
    building = add_building(ctx)
    first = fuels_file(MARCH, unit="Wh", series_unit=["Gas=MWh", "Water=L"])
    for file in (first, fuels_file(LATER, **later_answers), fuels_file(LATER)):
        assert not import_into_building(ctx, building_id=building.id, upload=file).left_out
    totals = [get_readings(ctx, meter_id=meter.id).sum() for meter in meters_of(ctx, building)]
    assert totals == pytest.approx([0.022, 22_000, 0.022])


def test_an_upload_to_one_meter_needs_only_that_fuels_unit(ctx):
    building = add_building(ctx)
    only_gas = [Assignment(series="Gas", new_meter=NewMeter(name="Boiler", measures="gas"))]
    import_into_building(
        ctx, building_id=building.id, upload=fuels_file(MARCH, unit="MWh"), assignments=only_gas
    )
    (meter,) = meters_of(ctx, building)
    assert import_readings(ctx, meter_id=meter.id, upload=fuels_file(LATER)).series == "Gas"
    later = import_into_building(ctx, building_id=building.id, upload=fuels_file(LATER * 2))
    assert [each.series for each in later.imports] == ["Gas"]
    assert get_readings(ctx, meter_id=meter.id).sum() == 32_000
