"""A simulated array, by other formulas than the product's: SPA, and plain trigonometry."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
from pvlib.solarposition import spa_python

from metercast.domain.site import make_site
from metercast.forecasting import Inputs

MADRID = replace(make_site("Europe/Madrid", "ES"), latitude=40.4, longitude=-3.7)
SYDNEY = replace(make_site("Australia/Sydney", "AU"), latitude=-33.9, longitude=151.2)
DELHI = replace(make_site("Asia/Kolkata", "IN"), latitude=28.6, longitude=77.2)
TROMSO = replace(make_site("Europe/Oslo", "NO"), latitude=69.65, longitude=18.96)
STANDBY = 0.05


def sun(site, times):
    position = spa_python(times, site.latitude, site.longitude)
    return np.radians(position[["elevation", "azimuth"]].to_numpy().T)


def night(site, hours):
    """The hours at both of whose ends the sun is below the horizon."""
    return (sun(site, hours)[0] < 0) & (sun(site, hours + pd.Timedelta(hours=1))[0] < 0)


@cache
def panels(site=MADRID, facing=225, first="2025-08-15", days=85):
    """100 kW at a tilt of 30 degrees, logged as positive, with a draw at night."""
    hours = pd.date_range(first, periods=24 * days, freq="h", tz=site.timezone).tz_convert("UTC")
    height, bearing = sun(site, hours + pd.Timedelta(minutes=30))
    up, tilt = np.maximum(np.sin(height), 0), np.radians(30)
    towards = up * np.cos(tilt) + np.cos(height) * np.sin(tilt) * np.cos(
        bearing - np.radians(facing)
    )
    clear = np.random.default_rng(0).uniform(0.1, 1, days).repeat(24)
    beam, diffuse = 1000 * clear**3 * up**0.2, 500 * up * clear * (1.25 - clear)
    made = 0.085 * (beam * np.maximum(towards, 0) + diffuse)
    weather = pd.DataFrame({"irradiance_wm2": beam * up + diffuse}, hours)
    return Inputs(pd.Series(np.where(made > 0, made, -STANDBY), hours), site, weather)
