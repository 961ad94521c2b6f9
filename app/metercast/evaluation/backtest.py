"""Rolling-origin backtest: the forecasts that would have been issued, with retraining."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import takewhile

import numpy as np
import pandas as pd

from metercast.domain.errors import InvalidInputError, NoHistoryError
from metercast.forecasting import Forecast, Inputs, train
from metercast.forecasting.data.false_start import FalseStarts
from metercast.forecasting.data.horizon import validate_start
from metercast.forecasting.model_cards import Settings
from metercast.forecasting.registry import fit_function

# A young model is retrained once its history has grown by this share.
GROWTH_BEFORE_RETRAINING = 0.25
# The largest batch of forecasts that is made in one call.
MOST_AT_ONCE = 64
# With daylight saving, local midnights can be an hour short of whole days apart.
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
    """Yield a forecast of `hours` for each start that has an earlier reading, in the order given.

    Each uses only the readings before its start, and the weather as `inputs` have it. The model
    is retrained after `retrain_every`, and sooner while the history is short, or once its first
    readings turn out to be strays or zeros from before the meter existed.

    Raises `InvalidInputError`, when the first forecast is asked for, if a start, the length, the
    model or its settings are not valid.
    """
    if retrain_every <= timedelta():
        raise InvalidInputError("The time between retrainings must be above zero.")
    # Refuses an unknown model or setting even if no start has a reading.
    fit_function(model, settings)
    origins = [validate_start(start, hours, inputs.site.timezone) for start in starts]
    reading_times = inputs.readings.index[np.isfinite(inputs.readings.to_numpy(float))]
    pending = [origin for origin in origins if len(reading_times) and origin > reading_times[0]]
    false_starts = FalseStarts(inputs)
    while pending:
        try:
            trained = train(inputs, before=pending[0], model=model, settings=settings)
        except NoHistoryError:
            del pending[0]
            continue
        growth = timedelta(hours=GROWTH_BEFORE_RETRAINING * trained.info.hours_used)
        served = _origins_served(pending, min(retrain_every, growth), false_starts)
        del pending[: len(served)]
        for first in range(0, len(served), MOST_AT_ONCE):
            batch = served[first : first + MOST_AT_ONCE]
            yield from trained.forecast_each(inputs, starts=batch, hours=hours)


def _origins_served(
    origins: list[pd.Timestamp], lifetime: timedelta, false_starts: FalseStarts
) -> list[pd.Timestamp]:
    """The first origin, at which a model is trained, and those next in line within its lifetime."""
    trained_at = origins[0]
    expires_at = trained_at + lifetime - CLOCK_CHANGE
    left_out = false_starts.at(trained_at)

    def is_served(origin: pd.Timestamp) -> bool:
        return trained_at <= origin < expires_at and false_starts.at(origin) == left_out

    return [trained_at, *takewhile(is_served, origins[1:])]
