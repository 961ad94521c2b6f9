"""Replay the past: the forecasts that would have been issued, with retraining on the way."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import takewhile

import numpy as np

from metercast.domain.errors import InvalidInputError, NoHistoryError
from metercast.forecasting import Forecast, Inputs, train
from metercast.forecasting.data.horizon import checked_start
from metercast.forecasting.model_cards import Settings
from metercast.forecasting.registry import fitter

# A young model is retrained once its history has grown by this share.
GROWTH_BEFORE_RETRAINING = 0.25
MOST_AT_ONCE = 64
# Local midnights can be an hour short of whole days apart.
CLOCK_CHANGE = timedelta(hours=1)


def backtest(
    inputs: Inputs,
    starts: Sequence[datetime],
    *,
    hours: int = 48,
    retrain_every: timedelta = timedelta(days=28),
    model: str = "auto",
    settings: Settings | None = None,
) -> Iterator[Forecast]:
    """Yield a forecast for each start that has an earlier reading, in the order given."""
    if retrain_every <= timedelta():
        raise InvalidInputError("The time between retrainings must be above zero.")
    fitter(model, settings)
    moments = [checked_start(start, hours, inputs.site.timezone) for start in starts]
    read = inputs.readings.index[np.isfinite(inputs.readings.to_numpy(float))]
    waiting = [moment for moment in moments if len(read) and moment > read[0]]
    while waiting:
        trained_at = waiting[0]
        try:
            trained = train(inputs, before=trained_at, model=model, settings=settings)
        except NoHistoryError:
            del waiting[0]
            continue
        growth = timedelta(hours=GROWTH_BEFORE_RETRAINING * trained.info.hours_used)
        due = trained_at + min(retrain_every, growth) - CLOCK_CHANGE
        served = [trained_at, *takewhile(lambda m: trained_at <= m < due, waiting[1:])]  # noqa: B023
        del waiting[: len(served)]
        for first in range(0, len(served), MOST_AT_ONCE):
            batch = served[first : first + MOST_AT_ONCE]
            yield from trained.forecast_each(inputs, starts=batch, hours=hours)
