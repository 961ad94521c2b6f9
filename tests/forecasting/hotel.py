"""A simulated hotel, whose use follows its guests in a known way."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from metercast.domain.calendar import DayCategory, WorkingCalendar
from metercast.domain.site import Site
from metercast.forecasting import Inputs
from tests.forecasting.building import at, building

ALWAYS_OPEN = Site("Europe/Madrid", WorkingCalendar((DayCategory.WORKING,) * 7))
# A guest's use on the day of arrival, and in the shower the morning after.
ON_THE_DAY, MORNING_AFTER = 4.8, 1.5


@cache
def hotel(seed=0, days=340, per_guest=1.0):
    """Its drivers are `guests`, `rooms` that follow them closely, and `noise`."""
    random = np.random.default_rng([seed, 1])
    weather = building(ALWAYS_OPEN, days=days, seed=seed).weather
    local = weather.index.tz_convert(ALWAYS_OPEN.timezone)
    day, dates = pd.factorize(local.date)
    hour = local.hour.to_numpy()

    def drifting(keep, count):
        return lfilter([np.sqrt(1 - keep**2)], [1, -keep], random.normal(size=count))

    count = np.arange(len(dates))
    usual = 110 + 25 * np.isin(count % 7, (4, 5)) + 20 * np.sin(count / 58)
    guests = (usual + 35 * drifting(0.6, len(dates))).clip(5, 240).round()
    by_guests = guests[day] * (0.1 + 0.4 * (hour >= 18))
    by_guests += np.roll(guests, 1)[day] * 0.5 * np.isin(hour, (6, 7, 8))
    use = 40 + 15 * (hour >= 7) + 2 * np.maximum(15 - weather.temperature_c, 0)
    use += per_guest * by_guests + 3 * drifting(0.95, len(day)) + 3 * drifting(0, len(day))
    daily = {
        "guests": guests,
        "rooms": (guests / 1.6 + 3 * drifting(0, len(dates))).round(),
        "noise": 50 + 10 * drifting(0.6, len(dates)),
    }
    drivers = pd.DataFrame({name: values[day] for name, values in daily.items()}, weather.index)
    return Inputs(use.rename(None), ALWAYS_OPEN, weather, drivers=drivers)


def with_drivers(inputs, *names):
    return replace(inputs, drivers=inputs.drivers[list(names)] if names else None)


def midnights(first, count):
    return [at(f"{day:%Y-%m-%d}") for day in pd.date_range(first, periods=count)]
