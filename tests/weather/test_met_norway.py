from datetime import timedelta

import pandas as pd
import pytest

from metercast.weather import Location, WeatherUnavailableError
from tests.support.weather_server import MET_LIFETIME, Reply


def timeseries(temperatures):
    steps = [
        {"time": f"2025-06-{time}:00:00Z", "data": {"instant": {"details": {"air_temperature": t}}}}
        for time, t in temperatures.items()
    ]
    return Reply(200, {"properties": {"timeseries": steps}})


def test_the_request_names_the_caller_and_has_four_decimals(provider, server, barcelona):
    frame = provider("met-norway", api_key="for-another-provider").forecast(barcelona).frame
    assert server.requests[0].query == {"lat": "41.3888", "lon": "2.1590"}
    agent = server.requests[0].headers["user-agent"]
    assert agent.startswith("Metercast/")
    assert agent.endswith("(energy@example.org)")
    assert (frame.index.diff()[1:] == pd.Timedelta(hours=1)).all()
    assert frame.temperature_c.notna().all()
    assert frame.irradiance_wm2.isna().all()


@pytest.mark.parametrize(
    ("timezone", "expected"),
    [
        pytest.param("Europe/Oslo", [8, 10, 11, 12, 13, 14, 15, 16, 30], id="on the hour"),
        pytest.param("Asia/Kolkata", [9, 10.5, 11.5, 12.5, 13.5, 14.5, 15.5], id="half past"),
    ],
)
def test_six_hour_steps_are_interpolated_but_no_longer_ones(provider, server, timezone, expected):
    server.play(timeseries({"18T11": 8, "18T12": 10, "18T18": 16, "19T06": 30}))
    frame = provider("met-norway").forecast(Location(20, 80, timezone)).frame
    assert frame.temperature_c.tolist() == pytest.approx(expected)


def test_expiry_and_last_modified_are_honoured(provider, server, clock, barcelona):
    met = provider("met-norway")
    held = met.forecast(barcelona).freshness
    assert held.last_modified == "Wed, 18 Jun 2025 09:00:00 GMT"
    assert timedelta() <= held.expires_at - clock.time - MET_LIFETIME <= timedelta(minutes=2)

    clock.time += timedelta(minutes=29)
    assert met.forecast(barcelona, held).frame is None
    assert server.count() == 1

    clock.time += timedelta(minutes=4)
    unchanged = met.forecast(barcelona, held)
    assert server.requests[1].headers["if-modified-since"] == held.last_modified
    assert unchanged.frame is None
    assert unchanged.freshness.expires_at >= clock.time + MET_LIFETIME

    clock.time += timedelta(hours=1)
    newer = met.forecast(barcelona, unchanged.freshness)
    assert newer.frame.index[0] == pd.Timestamp("2025-06-18 10:00Z")
    assert newer.freshness.last_modified == "Wed, 18 Jun 2025 10:00:00 GMT"


def test_a_deprecated_version_still_works_and_is_logged(provider, server, barcelona, caplog):
    server.met_status = 203
    assert len(provider("met-norway").forecast(barcelona).frame) > 72
    assert "retiring" in caplog.text


def test_throttling_stops_the_calls(provider, server, clock, barcelona):
    started = clock.time
    server.play(Reply(429))
    with pytest.raises(WeatherUnavailableError) as caught:
        provider("met-norway").forecast(barcelona)
    assert (caught.value.retry_at, server.count()) == (started + timedelta(minutes=10), 1)


def test_what_it_cannot_do_is_said_without_a_request(provider, server, clock, barcelona):
    with pytest.raises(WeatherUnavailableError, match="email or web address"):
        provider("met-norway", contact=None).forecast(barcelona)
    with pytest.raises(WeatherUnavailableError, match="no past weather"):
        provider("met-norway").history(barcelona, clock.time - timedelta(days=9), clock.time)
    with pytest.raises(WeatherUnavailableError, match="no place search"):
        provider("met-norway").search_places("Oslo")
    assert server.count() == 0
