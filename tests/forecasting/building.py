"""A simulated building with a known response to its calendar and its weather."""

from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from metercast.domain.calendar import DateRange
from metercast.domain.site import make_site
from metercast.forecasting import Inputs, train

SITE = make_site("Europe/Madrid", "ES")
HOUR, DAY = pd.Timedelta(hours=1), pd.Timedelta(days=1)
IDLE, BUSY, PER_DEGREE = 20, 60, 2


def at(text, site=SITE):
    return pd.Timestamp(text, tz=site.timezone).tz_convert("UTC")


# A Tuesday, with eight months of readings before it and three after.
START = at("2025-09-09")


def building(site=SITE, first="2025-01-06", days=340, seed=0):
    random = np.random.default_rng(seed)
    hours = pd.date_range(at(first, site), periods=24 * days, freq="h")
    local = hours.tz_convert(site.timezone)

    def drifting(keep):
        return lfilter([np.sqrt(1 - keep**2)], [1, -keep], random.normal(size=len(hours)))

    temperature = 10 - 3 * np.cos(local.hour.to_numpy() / 12 * np.pi) + 4 * drifting(0.98)
    categories = {day: site.calendar.category(day) for day in set(local.date)}
    is_open = np.array([categories[day] == "working" for day in local.date])
    use = IDLE + BUSY * (is_open & (local.hour >= 8) & (local.hour < 18))
    use = use + PER_DEGREE * np.maximum(15 - temperature, 0) + drifting(0.95) + drifting(0)
    return Inputs(pd.Series(use, hours), site, pd.DataFrame({"temperature_c": temperature}, hours))


office = cache(building)


@cache
def office_model():
    return train(office(), before=START)


def forecast(inputs=None, start=START, hours=48, **options):
    """By the office's model, whatever the inputs."""
    return office_model().forecast(inputs or office(), start=start, hours=hours, **options)


def retrained(inputs, start=START, hours=48, **options):
    return train(inputs, before=start).forecast(inputs, start=start, hours=hours, **options)


def with_readings(readings, inputs=None, **changes):
    return replace(inputs or office(), readings=readings, **changes)


def overwritten(start, hours, value, inputs=None):
    readings = (inputs or office()).readings.copy()
    readings[start : start + (hours - 1) * HOUR] = value
    return with_readings(readings, inputs)


def marked(day, category):
    day = date.fromisoformat(day)
    calendar = replace(SITE.calendar, ranges=(DateRange(day, day, category),))
    return replace(office(), site=replace(SITE, calendar=calendar))


def error(made, inputs=None):
    actual = (inputs or office()).readings.reindex(made.points.index)
    return (made.points.forecast - actual).abs().mean() / actual.abs().mean()


def width(made):
    return (made.points.upper - made.points.lower).mean()


def assert_sound(made, start, hours):
    assert list(made.points.index) == list(pd.date_range(start, periods=hours, freq="h"))
    ordered = made.points[["lower", "forecast", "upper"]].to_numpy()
    assert np.isfinite(ordered).all()
    assert (np.diff(ordered) >= 0).all()
    assert sum(day.hours for day in made.days) == hours
    assert all(day.lower <= day.total <= day.upper for day in made.days)
    np.testing.assert_allclose(sum(day.total for day in made.days), made.points.forecast.sum())


def new_tenant(change, factor=1.5):
    readings = office().readings
    return with_readings(readings.where(readings.index < change, readings * factor))
