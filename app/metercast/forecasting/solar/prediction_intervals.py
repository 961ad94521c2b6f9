"""A solar forecast's band, from the errors of the latest weeks in their hours of daylight."""

import numpy as np

from metercast.forecasting.postprocess.prediction_intervals import (
    INTERVAL_QUANTILES,
    STALE_WIDENING,
)
from metercast.forecasting.solar.expectation import Expected
from metercast.numerics import arrays
from metercast.numerics.types import Floats, Ints

TRIAL_DAYS = 56
# What is assumed with no errors to learn from, and how many days of errors it is worth.
PRIOR_SEEN = np.array([-0.2, 0.2])
PRIOR_BLIND = np.array([-0.5, 0.35])
PRIOR_DAYS = 5
# Past sunshine is mostly observed, so past errors leave out those of a weather forecast. These
# are assumed to be half of the errors of having none, and to grow to all of them in a week.
WEATHER_DOUBT = 0.5
DAYS_TO_FULL_DOUBT = 7


def reaches(
    ahead: Expected, lead: Ints, days_ahead: Ints, tried: Expected, actual: Floats
) -> tuple[Floats, Floats]:
    """Samples by hours by tails: how far an hour's band reaches, and its share of a day's.

    `lead` counts the days from the end of the readings, and `days_ahead` from the forecast's start.
    """
    blind = _reaches(ahead, ahead.blind, tried, tried.blind, actual, PRIOR_BLIND)
    seen = _reaches(ahead, ahead.seen, tried, tried.seen, actual, PRIOR_SEEN)
    doubt = np.interp(days_ahead, [0, DAYS_TO_FULL_DOUBT], [WEATHER_DOUBT, 1])[:, None, None]
    either_way = np.abs(blind).mean(axis=-1, keepdims=True)
    stale = 1 + STALE_WIDENING * np.log(np.clip(lead, 1, 100))[:, None, None]
    hourly, daily = stale * arrays.filled(np.hypot(seen, doubt * either_way) * [-1, 1], blind)
    return hourly, daily


def _unit(expected: Expected, values: Floats) -> Floats:
    """The likely size of an hour's error. Dawn and dusk get a little more than their share."""
    floor = 0.03 * expected.ceiling.max(axis=1, keepdims=True)
    return np.where(expected.dark, 0, (values + expected.ceiling) / 2 + floor)


def _reaches(
    ahead: Expected, values: Floats, tried: Expected, made: Floats, actual: Floats, prior: Floats
) -> Floats:
    error = np.where(tried.dark, np.nan, actual - made)
    unit = _unit(tried, made) + 0 * error
    by_day = arrays.ratio(arrays.mean(error), arrays.mean(unit))
    days = int(np.isfinite(by_day).sum())
    tails = []
    for errors in (arrays.ratio(error, unit), by_day):
        found = np.nanquantile(errors, INTERVAL_QUANTILES, method="weibull") if days else prior
        lower, upper = (days * found + PRIOR_DAYS * prior) / (days + PRIOR_DAYS)
        tails.append([min(lower, 0), max(upper, 0)])
    return _unit(ahead, values)[..., None] * np.array(tails)[:, None, None]
