import json
from datetime import timedelta

import pytest

from metercast.domain.errors import AmbiguousFileError, TooLargeError, UnreadableFileError
from metercast.parsing import read_drivers, read_weather
from metercast.parsing.files.json_tables import values
from tests.parsing.making import AUTUMN, BERLIN, NEW_YORK, Known, assert_hours, iso, named, read

KNOWN = Known(AUTUMN, minutes=60)
ROWS = KNOWN.rows
TIMES, USE = [iso(r.start) for r in ROWS], [r.use for r in ROWS]
WATT_HOURS = [round(use * 1000) for use in USE]
EPOCHS = [int(r.start.timestamp()) for r in ROWS]
IN_UTC = [iso(r.utc) for r in ROWS]


def records(**columns):
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def pairs(*columns):
    return list(zip(*columns, strict=True))


def each(value):
    return [value] * len(ROWS)


VALUES = records(date=TIMES, value=WATT_HOURS)
SHAPES = {
    "records": records(time=TIMES, kWh=USE),
    "nested": {"energy": {"timeUnit": "HOUR", "unit": "Wh", "total": 5, "values": VALUES}},
    "unit_in_metadata": {"meta": {"unit": "Wh", "count": 73}, "data": VALUES},
    "unit_of_a_total": {"total": {"value": 1, "unit": "MWh"}, "energyUnit": "Wh", "data": VALUES},
    "units_by_column": {
        "units": {"e": "Wh", "u": "V"},
        "data": records(t=EPOCHS, e=WATT_HOURS, u=USE),
    },
    "one_unit_and_a_cost": {"unit": "kWh", "data": records(time=TIMES, use=USE, cost=USE)},
    "a_list_of_costs": {"unit": "Wh", "use": VALUES, "cost": VALUES, "temperature": VALUES},
    "unit_in_each_record": records(time=TIMES, value=WATT_HOURS, unit=each("Wh")),
    "unit_before_its_value": records(
        time=TIMES,
        energy=records(unit=each("Wh"), value=WATT_HOURS),
        voltage=records(unit=each("V"), value=each(230)),
    ),
    "named_entries": records(
        time=TIMES, readings=[[{"name": "import", "value": v, "unit": "Wh"}] for v in WATT_HOURS]
    ),
    "numbers_as_text": records(time=TIMES, kWh=list(map(str, USE))),
    "start_and_end": {
        "count": 73,
        "next": None,
        "results": records(
            consumption_kwh=USE,
            interval_start=[r.start.isoformat() for r in ROWS],
            interval_end=[r.end.isoformat() for r in ROWS],
        ),
    },
    "epoch_ends": {
        "intervals": records(end_at=[e + 3600 for e in EPOCHS], enwh=WATT_HOURS, devices=each(9))
    },
    "parallel": {"unit": "kWh", "timestamps": EPOCHS, "values": USE, "position": [52.5, 13.4]},
    "pairs": {"unit": "kWh", "data": pairs([e * 1000 for e in EPOCHS], USE)},
    "dot_net_times": records(Date=[f"/Date({e}000+0100)/" for e in EPOCHS], kWh=USE),
    "rows_under_columns": {"columns": ["time", "kWh"], "values": pairs(TIMES, USE)},
    "rows_under_header": [["time", "kWh"], *pairs(TIMES, USE)],
    "split_frame": {"columns": ["kWh"], "index": EPOCHS, "data": pairs(USE)},
    "map": {"result": {"watt_hours": dict(zip(EPOCHS, WATT_HOURS, strict=True))}},
    "map_of_records": dict(zip(EPOCHS, records(kWh=USE), strict=True)),
    "chart": {"xAxis": {"categories": TIMES}, "series": [{"name": "Use (kWh)", "data": USE}]},
    "zone": {"timezone": "UTC", "data": records(time=IN_UTC, kWh=USE)},
    "zone_of_the_site": {"site": {"timeZone": "Etc/UTC"}, "data": records(time=IN_UTC, kWh=USE)},
    "zone_beside_a_range": {
        "meta": {"tz": "UTC", "range": [IN_UTC[0], IN_UTC[-1]]},
        "data": records(time=IN_UTC, kWh=USE),
    },
    "zone_in_a_list": {"sites": [{"tz": "UTC"}], "data": records(time=IN_UTC, kWh=USE)},
    "zone_in_a_heading": [{"tz": "UTC"}, {"data": records(time=IN_UTC, kWh=USE)}],
    "offset_in_minutes": {
        "utcOffset": 180,
        "data": records(time=[iso(r.utc + timedelta(hours=3)) for r in ROWS], kWh=USE),
    },
    "start_and_step": {"start": TIMES[0], "resolution": "PT1H", "unit": "kWh", "values": USE},
    "positions": {
        "measurement_Unit.name": "KWH",
        "Period": {
            "resolution": "PT1H",
            "timeInterval": {"start": ROWS[0].utc.isoformat(), "end": ROWS[-1].end.isoformat()},
            "Point": records(position=range(1, len(ROWS) + 1), quantity=USE)[::-1],
        },
    },
    "seconds_since_start": {
        "Start": ROWS[0].start.isoformat(),
        "Energy": {"Unit": "kWh", "Values": {n * 3600: use for n, use in enumerate(USE)}},
    },
    "days_of_hours": [
        {
            "date": str(day),
            "kWh": 99,
            "hours": [{"time": f"{r.start:%H:%M}", "kWh": r.use} for r in rows],
        }
        for day, rows in KNOWN.days.items()
    ],
    "days_of_values": {
        "unit": "kWh",
        "days": {str(day): [r.use for r in rows] for day, rows in KNOWN.days.items()},
    },
}


@pytest.mark.parametrize("document", **named(**SHAPES))
def test_shapes(document):
    KNOWN.check(json.dumps(document))


def test_json_lines_under_a_line_about_them():
    KNOWN.check("\n".join(map(json.dumps, [{"unit": "Wh"}, *VALUES])))


@pytest.mark.parametrize(
    "edit",
    [
        lambda text: f"// From https://portal.example\n{text}",
        lambda text: f"```json\n{text}\n```\n",
        lambda text: text.replace("}]", "},\n]"),
    ],
)
def test_slips_of_hand_editing(edit):
    KNOWN.check(edit(json.dumps({"link": "a//b,]", "unit": "Wh", "values": VALUES})))


def test_a_map_keeps_both_passes_of_the_repeated_hour():
    entries = ", ".join(f'"{time}": {use}' for time, use in pairs(TIMES, USE))
    KNOWN.check(f'{{"kWh": {{{entries}}}}}')


def test_three_decimals_are_no_thousands():
    export = read(json.dumps(records(time=TIMES, kWh=[1.125 + n % 3 for n in range(len(ROWS))])))
    assert export.pick().hourly.iloc[0] == 1.125


@pytest.mark.parametrize(
    "document",
    **named(
        typed={"unit": "Wh", "meters": [{"type": t, "values": VALUES} for t in ("Use", "FeedIn")]},
        keyed={
            "use": {"unit": "kWh", "data": pairs(TIMES, USE)},
            "export": {"unit": "Wh", "data": VALUES},
        },
        keyed_records={name: records(time=TIMES, kWh=USE) for name in ("import", "export")},
        by_direction=[
            {"direction": d, "data": records(t=TIMES, kWh=USE)} for d in ("import", "export")
        ],
    ),
)
def test_several_series(document):
    export = read(json.dumps(document))
    assert [series.is_export for series in export.series] == [False, True]
    for series in export.series:
        assert_hours(series.hourly, KNOWN.hourly)


def test_numbered_meters():
    export = read(json.dumps([{"id": n, "unit": "Wh", "values": VALUES} for n in (7, 8)]))
    assert [series.name for series in export.series] == ["id 7", "id 8"]


@pytest.mark.parametrize("gap", [{"value": None}, {"value": float("nan")}, {"valid": False}])
def test_gaps(gap):
    export = read(json.dumps({"unit": "Wh", "values": [VALUES[0] | gap, *VALUES[1:]]}))
    assert_hours(export.pick().hourly, KNOWN.hourly[1:])


@pytest.mark.parametrize(
    ("facts", "key"),
    [
        ({}, "unit"),
        ({"peak": {"value": 5, "unit": "kW"}}, "unit"),
        ({"unit": "Wh", "scaleFactor": 10}, "unit"),
        ({"unit": "Wh", "timezone": "Romance Standard Time"}, "clock"),
    ],
)
def test_what_the_file_leaves_open_is_asked(facts, key):
    with pytest.raises(AmbiguousFileError) as raised:
        read(json.dumps(facts | {"values": VALUES}))
    assert raised.value.question.key == key


def test_open_meteo_keeps_one_offset_and_its_sunlight_looks_back():
    hourly = {
        "time": [f"{r.utc + timedelta(hours=2):%FT%R}" for r in ROWS],
        "temperature_2m": [round(use * 1.8 + 32, 4) for use in USE],
        "shortwave_radiation": list(range(len(ROWS))),
    }
    units = {"time": "iso8601", "temperature_2m": "°F", "shortwave_radiation": "W/m²"}
    place = {"latitude": 52.5, "timezone": "Europe/Berlin", "utc_offset_seconds": 7200}
    daily = {"time": ["2024-10-26", "2024-10-27"], "temperature_2m_max": [70, 71]}
    text = json.dumps(place | {"hourly_units": units, "hourly": hourly, "daily": daily})
    found = read_weather(text.encode(), BERLIN).hourly
    assert_hours(found.temperature_c, KNOWN.hourly)
    assert list(found.irradiance_wm2[:2]) == [1, 2]


def test_weather_in_a_series_each():
    series = [
        {"name": "temperature", "unit": "C", "data": pairs(EPOCHS, USE)},
        {"name": "humidity", "unit": "%", "data": pairs(EPOCHS, each(55))},
    ]
    found = read_weather(json.dumps(series).encode(), NEW_YORK).hourly
    assert_hours(found.temperature_c, KNOWN.hourly)
    assert (found.humidity_pct == 55).all()


def test_drivers():
    text = json.dumps({"guests": {"2025-01-20": 40, "2025-01-21": 52}})
    (driver,) = read_drivers(text.encode(), BERLIN).drivers
    assert (driver.name, list(driver.values)) == ("guests", [40, 52])


def test_a_header_in_brackets_is_no_json():
    KNOWN.check(KNOWN.text("[Time];[kWh]", lambda r: f"{iso(r.start)};{r.use}"))


@pytest.mark.parametrize(
    ("text", "cause"),
    **named(
        cut=(json.dumps(VALUES)[:300], "cut short, at line 1"),
        empty=("[]", "no list of times"),
        uneven=(json.dumps({"time": TIMES, "kWh": USE[1:]}), 'no time for each value in "kWh"'),
        twice=('{"unit": "Wh", "unit": "kWh"}', "more than once"),
        deep=("[" * 50 + "]" * 50, "levels deep"),
        deeper=("[" * 200_000, "levels deep"),
    ),
)
def test_a_refusal_names_the_cause(text, cause):
    with pytest.raises(UnreadableFileError, match=cause):
        read(text)


@pytest.mark.parametrize("limit", ["MAX_JSON_BYTES", "MAX_JSON_VALUES"])
def test_limits(limit, monkeypatch):
    monkeypatch.setattr(values, limit, 100)
    with pytest.raises(TooLargeError, match="JSON"):
        read(json.dumps(VALUES))
