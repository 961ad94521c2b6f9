import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from metercast.domain.errors import InvalidInputError
from metercast.forecasting.solar import Array, forecast_array
from metercast.forecasting.solar.sun import Sun
from tests.forecasting.building import HOUR, assert_sound, at, error
from tests.forecasting.solar.panels import MADRID, SYDNEY, night, panels, sun

START = at("2025-10-24")


def forecast(array, site=MADRID, weather=None, start=START, hours=72):
    made = forecast_array(array, site, weather, start=start, hours=hours)
    assert_sound(made, start, hours)
    return made


@pytest.mark.parametrize("site", [MADRID, SYDNEY], ids=["Madrid", "Sydney"])
def test_the_sun_stands_where_the_full_algorithm_puts_it(site):
    hours = pd.date_range("2025-01-01", periods=500, freq="17h", tz="UTC")
    height, _ = sun(site, hours + pd.Timedelta(seconds=450))
    zenith = Sun.over(site.latitude, site.longitude, hours).zenith[:, 0]
    np.testing.assert_allclose(90 - zenith, np.degrees(height), atol=0.6)


def test_a_flat_array_gives_what_pvwatts_gives_by_hand():
    # At 800 W/m², 20 °C and 1 m/s the cells are at 20 + 800 / 31.84 = 45.1 °C, and lose 7.4%.
    # 10 kW × 0.8 × 0.926 × 0.86 × 0.96 = 6.11 kWh, less under 1% that the glass reflects.
    noon = at("2025-06-21 14:00")
    weather = pd.DataFrame({"irradiance_wm2": [800], "temperature_c": [20]}, [noon])
    made = forecast(Array(10, 0, 180), weather=weather, start=noon, hours=1)
    assert made.points.forecast.iloc[0] == pytest.approx(6.11, rel=0.01)


def test_it_is_near_a_simulated_array_and_zero_at_night():
    made = forecast(Array(100, 30, 225), weather=panels().weather)
    assert error(made, panels()) < 0.2
    assert (made.points[night(MADRID, made.points.index)] == 0).all(axis=None)
    assert [day.hours for day in made.days] == [24, 24, 24]
    assert (made.latest_reading, made.weather_hours, len(made.notes)) == (None, 72, 1)


def test_orientation_moves_the_peak_and_the_total():
    east, south, west, north = (forecast(Array(10, 40, a), hours=24) for a in (90, 180, 270, 0))
    assert east.points.forecast.idxmax() + 3 * HOUR < west.points.forecast.idxmax()
    assert south.days[0].total > east.days[0].total > north.days[0].total
    assert "partly cloudy" in south.notes[1]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ((0, 30, 180), "peak power"),
        ((np.nan, 30, 180), "peak power"),
        ((10, 91, 180), "tilt"),
        ((10, 30, -90), "0 is north"),
    ],
)
def test_an_impossible_array_is_refused(values, message):
    with pytest.raises(InvalidInputError, match=message):
        Array(*values)


def test_it_asks_for_a_location():
    with pytest.raises(InvalidInputError, match="location"):
        forecast(Array(10, 30, 180), replace(MADRID, latitude=None))


def test_pvlib_waits_until_it_is_needed():
    script = "import sys, metercast.forecasting.models.solar; sys.exit('pvlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
