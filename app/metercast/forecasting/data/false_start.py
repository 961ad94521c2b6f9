"""The first readings that say nothing about a meter: strays, and zeros from before it existed."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from metercast.domain.hours import local_date
from metercast.forecasting import notes
from metercast.forecasting.data.leading_zeros import count_leading_zeros
from metercast.forecasting.data.reading_blocks import count_strays, epoch_seconds
from metercast.forecasting.inputs import HISTORY_NEEDED, Inputs

# One that ended longer ago is left alone. It is beyond training, and may be no more than the
# summer in which `HISTORY_NEEDED` happens to begin.
MAX_FALSE_START_AGE = timedelta(days=730)


@dataclass(frozen=True)
class FalseStart:
    """The readings before `end` are left out, and the note tells a user why."""

    end: pd.Timestamp
    note: str


def find_false_start(inputs: Inputs, readings: pd.Series) -> FalseStart | None:
    """Judged at the latest of `readings`, which are finite, by the `HISTORY_NEEDED` before it."""
    if readings.empty:
        return None
    latest = readings.index[-1]
    readings = readings.iloc[readings.index.searchsorted(latest - HISTORY_NEEDED) :]
    strays = count_strays(epoch_seconds(readings.index))
    zeros = count_leading_zeros(inputs, readings.iloc[strays:])
    timezone = inputs.site.timezone
    if zeros and latest - (end := readings.index[strays + zeros]) <= MAX_FALSE_START_AGE:
        return FalseStart(end, notes.on_leading_zeros(local_date(end, timezone)))
    if strays and latest - (end := readings.index[strays]) <= MAX_FALSE_START_AGE:
        return FalseStart(end, notes.on_strays(strays, local_date(end, timezone)))
    return None


class FalseStarts:
    """A meter's false start as it was judged at any time, by the readings before that time."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._readings = inputs.readings[np.isfinite(inputs.readings.to_numpy(float))]

    def at(self, before: datetime) -> FalseStart | None:
        end = self._readings.index.searchsorted(before) if len(self._readings) else 0
        return find_false_start(self._inputs, self._readings.iloc[:end])

    def latest(self) -> FalseStart | None:
        return find_false_start(self._inputs, self._readings)


def without_false_start(inputs: Inputs) -> Inputs:
    found = FalseStarts(inputs).latest()
    return replace(inputs, readings=inputs.readings[found.end :]) if found else inputs
