"""The long-range model's own view of some days, with its bands."""

from dataclasses import dataclass

import numpy as np

from metercast.forecasting.outlook.backtests import past_trials
from metercast.forecasting.outlook.blending import blend
from metercast.forecasting.outlook.prediction_intervals import Ranges, units
from metercast.forecasting.outlook.projection import Projection, Projector
from metercast.numerics.types import Floats, Ints


@dataclass(frozen=True, eq=False)
class Distant:
    """Days by hours: the value, the reach of its band, and its share of the reach of a day's."""

    projection: Projection
    values: Floats
    hourly: Floats
    daily: Floats
    ranges: Ranges


def look_ahead(projector: Projector, days: Ints, floor: float) -> Distant:
    forecast = projector.climate.known(days)
    projection = projector.project(projector.origin, days, forecast, int(days[0]))
    trials = past_trials(projector, days, forecast)
    values, tried = blend(projection, trials)
    values = np.maximum(values, floor)
    ranges = Ranges.fit(projector, trials, [np.maximum(one, floor) for one in tried])
    unit = units(projector, projector.origin, days, projection, values)[:, None]
    hourly = unit * ranges.hourly[projector.closed[days].astype(int)]
    daily = ranges.daily * unit * hourly / (hourly.mean(axis=1, keepdims=True) + 1e-300)
    return Distant(projection, values, hourly, daily, ranges)
