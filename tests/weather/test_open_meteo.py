from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from metercast.domain.weather import WEATHER_COLUMNS
from metercast.weather import (
    Location,
    Place,
    ProviderConfig,
    WeatherUnavailableError,
    make_provider,
)
from tests.support import weather_server as played

DAY = timedelta(days=1)


def at(text):
    return pd.Timestamp(text, tz="UTC")


def hourly_reply(temperature, radiation):
    hourly = {
        "time": [int(at("2025-06-18 10:00").timestamp()) + 3600 * n for n in range(len(radiation))],
        "temperature_2m": temperature,
        "relative_humidity_2m": [50] * len(radiation),
        "shortwave_radiation": radiation,
    }
    return played.Reply(200, {"hourly": hourly})


@pytest.mark.parametrize(
    ("timezone", "first", "temperature", "irradiance"),
    [
        pytest.param("Europe/Madrid", "10:00", [10, 14], [200, 600], id="on the hour"),
        pytest.param("Asia/Kolkata", "10:30", [12, 15], [400, 700], id="half past"),
        pytest.param("Asia/Kathmandu", "10:15", [11, 14.5], [300, 650], id="quarter past"),
    ],
)
def test_an_hour_gets_the_radiation_stamped_at_its_end(
    provider, server, timezone, first, temperature, irradiance
):
    server.play(hourly_reply([10, 14, 16, 16], [100, 200, 600, 800]))
    frame = provider().forecast(Location(20, 80, timezone)).frame
    assert frame.index[0] == at(f"2025-06-18 {first}")
    assert frame.temperature_c.tolist()[:2] == temperature
    assert frame.irradiance_wm2.tolist()[:2] == irradiance


def test_a_null_stays_missing_and_spares_its_neighbours(provider, server, barcelona):
    server.play(hourly_reply([10, None, 16], [0, 0, 0]))
    frame = provider().forecast(barcelona).frame
    np.testing.assert_array_equal(frame.temperature_c, [10, np.nan, 16])


def test_a_forecast_covers_today_and_a_week_and_is_kept_for_an_hour(
    provider, server, clock, barcelona
):
    first = provider().forecast(barcelona)
    assert tuple(first.frame.columns) == WEATHER_COLUMNS
    assert first.frame.index[0] <= clock.time - DAY
    assert first.frame.index[-1] >= clock.time + 7 * DAY
    assert provider().forecast(barcelona, first.freshness).frame is None
    assert server.count() == 1
    clock.time += timedelta(hours=1)
    assert provider().forecast(barcelona, first.freshness).frame is not None


@pytest.mark.parametrize(
    ("timezone", "start", "end", "archive_calls", "forecast_calls"),
    [
        pytest.param("Europe/Madrid", "2023-01-01", "2025-06-18 09:00", 3, 1, id="years"),
        pytest.param("Asia/Kolkata", "2024-01-01 00:30", "2025-06-17 23:30", 2, 1, id="India"),
        pytest.param("Europe/Madrid", "2024-10-26", "2024-10-29", 1, 0, id="clock change"),
        pytest.param("Europe/Madrid", "2025-06-15", "2025-06-17", 0, 1, id="recent"),
        pytest.param("Europe/Madrid", "2025-06-11", "2025-06-11 05:00", 1, 0, id="on the seam"),
    ],
)
def test_history_has_every_hour_across_calls(
    provider, server, timezone, start, end, archive_calls, forecast_calls
):
    history = provider().history(Location(41, 2, timezone), at(start), at(end))
    hours = pd.date_range(at(start), at(end), freq="h", inclusive="left")
    assert history.frame.index.tolist() == hours.tolist()
    assert history.frame.notna().all(axis=None)
    seconds = hours.as_unit("s").asi8
    np.testing.assert_allclose(
        history.frame.temperature_c, played.temperature(seconds, 41, 2), atol=0.2
    )
    assert (server.count("archive"), server.count("forecast")) == (archive_calls, forecast_calls)
    assert history.note is None


def test_history_holds_no_unfinished_hour(provider, server, clock, barcelona):
    frame = provider().history(barcelona, clock.time - DAY, clock.time + DAY).frame
    assert frame.index[-1] == at("2025-06-18 08:00")
    future = provider().history(barcelona, clock.time, clock.time + DAY).frame
    assert (len(future), tuple(future.columns), server.count()) == (0, WEATHER_COLUMNS, 1)


def test_the_standard_plan_gets_three_months_and_a_note(provider, server, clock, barcelona):
    server.customer = True
    standard = provider(api_key=played.STANDARD_KEY)
    history = standard.history(barcelona, at("2024-01-01"), clock.time)
    assert history.frame.index[0] == at("2025-03-19")
    assert "no archive" in history.note
    assert standard.history(barcelona, at("2025-05-01"), clock.time).note is None
    with pytest.raises(WeatherUnavailableError, match="Upload a weather file"):
        standard.history(barcelona, at("2024-01-01"), at("2024-02-01"))


@pytest.mark.parametrize(("key", "prefix"), [(None, ""), ("paid", "customer-")])
def test_a_key_selects_the_customer_hosts(key, prefix):
    unused = make_provider("open-meteo", ProviderConfig(api_key=key))
    assert unused.forecast_url == f"https://{prefix}api.open-meteo.com/v1/forecast"
    assert unused.archive_url == f"https://{prefix}archive-api.open-meteo.com/v1/archive"
    assert unused.search_url == f"https://{prefix}geocoding-api.open-meteo.com/v1/search"


def test_one_host_can_be_replaced(provider, server, clock):
    with played.WeatherServer(now=clock.now) as geocoder:
        provider(geocoding_url=f"{geocoder.url}/").search_places("London")
    assert (geocoder.count("search"), server.count()) == (1, 0)


def test_place_search(provider, server):
    assert provider().search_places(" barce ")[0] == Place(
        "Barcelona",
        "Barcelona, Catalonia, ES",
        41.38879,
        2.15899,
        "Europe/Madrid",
        "ES",
        "Catalonia",
    )
    assert provider().search_places("Singapore")[0].region is None
    assert provider().search_places("x&count=1") == []
    assert server.requests[-1].query["name"] == "x&count=1"
    assert provider().search_places("x") == []
    assert server.count() == 3
