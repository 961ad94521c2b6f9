from datetime import timedelta

import numpy as np
import pytest

from metercast.domain.errors import AmbiguousFileError, UnreadableFileError
from metercast.domain.weather import WEATHER_COLUMNS
from metercast.parsing import Answers, read_weather
from tests.parsing.making import AUTUMN, BERLIN, KOLKATA, NEW_YORK, Known, assert_hours, iso

KNOWN = Known(AUTUMN, minutes=60)


def weather(text, site=BERLIN, **answers):
    return read_weather(text.encode(), site, Answers(**answers)).hourly


def in_utc(header, cell):
    return KNOWN.text(f"time,{header}", lambda r: f"{r.utc.isoformat()},{cell(r.use)}")


@pytest.mark.parametrize(
    "names",
    [
        "temperature_c;humidity_pct;irradiance_wm2",
        "temperature_2m (°C);relative_humidity_2m (%);shortwave_radiation (W/m²)",
        "Lufttemperatur;Luftfeuchte;Globalstrahlung",
        "Outside Air Temp;RH;GHI",
    ],
)
def test_usual_names_in_local_time(names):
    found = weather(
        KNOWN.text(
            f"Time;Dew point temperature;DNI;{names}",
            lambda r: f"{iso(r.start)};1;2;{r.use};55;300",
        )
    )
    assert tuple(found.columns) == WEATHER_COLUMNS
    assert_hours(found.temperature_c, KNOWN.hourly)
    assert (found.humidity_pct == 55).all()
    assert (found.irradiance_wm2 == 300).all()


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Temperature (°F)", lambda c: c * 1.8 + 32),
        ("temperature_f", lambda c: c * 1.8 + 32),
        ("tmpf", lambda c: c * 1.8 + 32),
        ("Outside", lambda c: f"{c * 1.8 + 32} °F"),
        ("t2m", lambda c: c + 273.15),
        ("T (0.1 °C)", lambda c: c * 10),
    ],
)
def test_other_scales(header, cell):
    found = weather(in_utc(header, cell))
    assert_hours(found.temperature_c, KNOWN.hourly)
    assert found.humidity_pct.isna().all()


def test_an_unstated_scale_is_asked_where_fahrenheit_is_usual():
    text = in_utc("Temperature", lambda c: c * 1.8 + 32)
    with pytest.raises(AmbiguousFileError) as raised:
        weather(text, NEW_YORK)
    assert raised.value.question.key == "temperature_unit"
    assert_hours(weather(text, NEW_YORK, temperature_unit="F").temperature_c, KNOWN.hourly)


@pytest.mark.parametrize("sentinel", [-9999, -999, 999.9, -99.9, "M", ""])
def test_a_sentinel_is_missing_and_not_filled_in(sentinel):
    fifth = KNOWN.rows[5].use
    found = weather(in_utc("temp", lambda c: sentinel if c == fifth else c))
    assert_hours(found.temperature_c, KNOWN.hourly[KNOWN.hourly != fifth])


def test_utc_hours_are_interpolated_to_indias():
    found = weather(in_utc("temp", float), KOLKATA)
    assert_hours(found.temperature_c, KNOWN.hourly.rolling(2).mean().dropna().shift(-30, "min"))


def test_reports_before_the_hour_are_interpolated():
    lines = [f"2025-01-20T0{hour}:45Z,{4 * hour}" for hour in range(3)]
    assert list(weather("\n".join(["valid,tmpc", *lines])).temperature_c) == [1, 5]


def test_finer_values_are_averaged():
    known = Known()
    found = weather(known.text("Time,Temperature", lambda r: f"{iso(r.start)},{r.use}"))
    assert_hours(found.temperature_c, known.hourly / 4)


def test_the_zone_in_a_small_table_above():
    above = "latitude,utc_offset_seconds,timezone\n52.5,7200,GMT+2\n\ntime,temperature_2m (°C)"
    text = KNOWN.text(above, lambda r: f"{iso(r.utc + timedelta(hours=2))},{r.use}")
    assert_hours(weather(text).temperature_c, KNOWN.hourly)


def test_sunlight_in_joules_and_humidity_as_a_fraction():
    found = weather(in_utc("temp,humidity,Radiation (J/cm²)", lambda c: f"{c},0.5,36"))
    np.testing.assert_allclose(found.iloc[0, 1:], [50, 100])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (KNOWN.tidy(), "outdoor temperature"),
        (in_utc("temperature_c", lambda c: c + 273), "another temperature unit"),
        ("Time,Temp\n2025-01-01 00:00,1\n2025-01-01 12:00,2\n2025-01-02 00:00,1\n", "not hourly"),
        (
            in_utc("station,temp", lambda c: f"A,{c}") + in_utc("station,temp", lambda c: f"B,{c}"),
            "several",
        ),
    ],
    ids=["meter", "kelvin", "coarse", "two stations"],
)
def test_a_file_that_is_not_hourly_weather(text, cause):
    with pytest.raises(UnreadableFileError, match=cause):
        weather(text)
