import numpy as np
import pandas as pd
import pytest

from metercast.domain.errors import AmbiguousFileError, UnreadableFileError
from metercast.parsing import read_weather
from tests.parsing.making import AUTUMN, BERLIN, KOLKATA, NEW_YORK, Known, assert_hours, read

KNOWN = Known(AUTUMN, minutes=60)
HOURS = pd.date_range("2023-07-01", periods=48, freq="h")


def weather(text, site=BERLIN):
    return read_weather(text.encode(), site)


def epw(starts=HOURS, zone=1, source="Station", longitude=13, values=lambda n: (n / 2, 50, n)):
    lines = [f"LOCATION,Town,-,XXX,{source},1,52,{longitude},{zone},30", *["COMMENTS 1,"] * 6]
    lines.append("DATA PERIODS,1,1,Data,Saturday,7/1,7/2")
    for number, t in enumerate(starts):
        temperature, humidity, sun = values(number)
        when = f"{t.year},{t.month},{t.day},{t.hour + 1},60"
        lines.append(f"{when},?9,{temperature},1,{humidity},101000,0,0,0,{sun}" + ",0" * 21)
    return "\n".join(lines)


@pytest.mark.parametrize(("site", "zone"), [(BERLIN, 1), (NEW_YORK, -5), (KOLKATA, 5.5)])
def test_epw_hours_end_in_standard_time(site, zone):
    found = weather(epw(zone=zone), site).hourly
    ends = HOURS.tz_localize("UTC") + pd.Timedelta(hours=1 - zone)
    assert_hours(found.temperature_c, pd.Series(np.arange(48) / 2, ends))
    assert list(found.irradiance_wm2[:3]) == [1, 2, 3]


def test_an_epw_that_a_spreadsheet_saved():
    text = "sep=;\n" + epw().replace(",", ";").replace(".", ",").replace(
        "\n2023;7;2;1;", "\n\n2023;7;2;1;"
    )
    pd.testing.assert_frame_equal(weather(text).hourly, weather(epw()).hourly)


def test_epw_codes_for_no_value():
    found = weather(epw(values=lambda n: (99.9, 50, 0) if n == 5 else (20, 999, 9999))).hourly
    assert list(found.count()) == [47, 1, 1]


def test_a_typical_year_keeps_its_years_and_says_so():
    june = pd.date_range("2011-06-30", periods=24, freq="h")
    export = weather(epw(june.append(HOURS[:24]), source="TMYx"))
    assert set(export.hourly.index.year) == {2011, 2023}
    assert "Typical year" in [finding.label for finding in export.understood]


def test_a_typical_year_under_one_year_is_refused():
    with pytest.raises(UnreadableFileError, match="typical year"):
        weather(epw(pd.date_range("2023-01-01", periods=48, freq="7D"), source="TMY3"))


@pytest.mark.parametrize("noon", [12, 17])
def test_the_sun_shows_the_clock_of_an_epw_from_pvgis(noon):
    text = epw(HOURS, -5, "ECMWF/ERA", -75, lambda n: (20, 50, 800 * (n % 24 == noon)))
    assert weather(text, NEW_YORK).hourly.irradiance_wm2.idxmax().hour == 17


def test_an_epw_is_no_meter_export():
    with pytest.raises(UnreadableFileError, match="no readings of energy"):
        read(epw())


@pytest.mark.parametrize(("slope", "n_sunny"), [(0, len(KNOWN.rows)), (35, 0)])
def test_pvgis_is_in_utc_and_celsius(slope, n_sunny):
    above = f"Latitude (decimal degrees):\t45.000\nSlope: {slope} deg.\ntime,G(i),H_sun,T2m,Int"
    text = KNOWN.text(above, lambda r: f"{r.utc:%Y%m%d:%H}10,100.0,9.5,{r.use},0.0")
    found = weather(text + "\nT2m: temperature\nPVGIS", NEW_YORK).hourly
    assert_hours(found.temperature_c, KNOWN.hourly)
    assert found.irradiance_wm2.count() == n_sunny


def test_knmi_numbers_its_hours_in_utc_and_counts_tenths():
    def line(row):
        before = row.utc - pd.Timedelta(hours=1)
        return f"  260,{before:%Y%m%d},{before.hour + 1:5},  10,{round(row.use * 10):5},   80"

    found = weather(
        KNOWN.text("# HH: tijd, in UT\n\n# STN,YYYYMMDD,  HH, TD,  T,  U\n", line)
    ).hourly
    assert_hours(found.temperature_c, (KNOWN.hourly * 10).round() / 10)
    assert (found.humidity_pct == 80).all()


def fahrenheit(celsius):
    return celsius * 1.8 + 32


def table(heading, cell):
    return KNOWN.text(heading, lambda r: f"{r.utc.isoformat()},{cell(r.use):.4f}")


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("time,TemperatureC", float),
        ("time,TemperatureF", fahrenheit),
        ("time,OutdoorTempF", fahrenheit),
        ("time,temp_f_avg", fahrenheit),
        ("time,AirTC_Avg", float),
        ("time,TempDegC", float),
        ("time,Temperature wing F (°C)", float),
        ("time,Temp (oF)", fahrenheit),
        ("Unit: F\ntime,Temperature", fahrenheit),
        ("Units,metric\n\ntime,Temperature", float),
        ("All values in degrees F\ntime,Temperature", fahrenheit),
        ("Temperatures in C\ntime,Outside temp", float),
        ("Station: Kelvin Road\ntemperature in celsius\ntime,Temp", float),
        ("Temperature resolution: 0.1 °C\ntime,Temp", float),
        ("Temperatures in 0.1 °C\ntime,Temp", lambda c: c * 10),
        ("# T = air, in 0.1 degrees Celsius\n# TD = dew point in °F\ntime,T", lambda c: c * 10),
    ],
)
def test_a_stated_scale_needs_no_question(heading, cell):
    assert_hours(weather(table(heading, cell), NEW_YORK).hourly.temperature_c, KNOWN.hourly)


@pytest.mark.parametrize("base", [0, 22])
def test_tenths_are_divided_before_the_scale_is_inferred(base):
    found = weather(table("time,Temperature (tenths)", lambda c: (c + base) * 10)).hourly
    assert_hours(found.temperature_c, KNOWN.hourly + base)


def test_two_scales_above_the_table_are_asked_about():
    with pytest.raises(AmbiguousFileError, match="several temperature units"):
        weather(table("Indoors °C; outdoors °F\ntime,Temperature", float))


def test_a_scale_that_changes_between_rows_is_refused():
    text = KNOWN.text("time,temp,unit", lambda r: f"{r.utc},{r.use},°{'CF'[r.period % 2]}")
    with pytest.raises(UnreadableFileError, match="from row to row"):
        weather(text)
