"""The blocks of readings that are judged apart, so that no grid spans the years between them."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta

import pandas as pd

from metercast.detection.day_grid import finite_readings
from metercast.forecasting import Inputs
from metercast.forecasting.data.leading_zeros import count_leading_zeros
from metercast.forecasting.data.reading_blocks import count_strays, epoch_seconds, split_at_gaps

# Longer than any rule looks back, so that nothing before such a gap bears on what comes after it.
MAX_GAP_IN_BLOCK = timedelta(days=126)


def reading_blocks(inputs: Inputs, until: pd.Timestamp | None = None) -> Iterator[Inputs]:
    """Earliest first, each with readings before `until`, and none from before the meter existed."""
    readings = finite_readings(inputs)
    if until is not None and len(readings):
        readings = readings.iloc[: readings.index.searchsorted(until)]
    strays = count_strays(epoch_seconds(readings.index))
    if zeros := count_leading_zeros(inputs, readings.iloc[strays:]):
        readings = readings.iloc[strays + zeros :]
    for block in split_at_gaps(epoch_seconds(readings.index), MAX_GAP_IN_BLOCK):
        yield replace(inputs, readings=readings.iloc[block])
