"""Where long gaps part a meter's readings, so that no work need be spent on the time between.

`seconds`, shape (n_readings,), are the readings' times since 1970, in order.
"""

from datetime import timedelta

import numpy as np
import pandas as pd

from metercast.numerics.types import Bools, Ints

# Readings are strays if they fill less than this share of the time up to the end of a gap that is
# at least this long.
MAX_STRAY_SHARE = 0.02
MIN_GAP_AFTER_STRAYS = timedelta(days=14)


def epoch_seconds(times: pd.Index) -> Ints:
    seconds: Ints = times.to_numpy("datetime64[s]").astype(np.int64)
    return seconds


def count_strays(seconds: Ints) -> int:
    """How many of the first readings are strays, far ahead of the greater part."""
    resumes = _positions_after_gaps(seconds)
    are_strays = _is_sparse(resumes, seconds[resumes] - seconds[:1]) & (2 * resumes < len(seconds))
    return int(resumes[are_strays].max(initial=0))


def split_at_gaps(seconds: Ints, max_gap: timedelta) -> list[slice]:
    """The blocks of readings. One ends at a gap of over `max_gap`, and sooner if it is strays."""
    blocks, first = [], 0
    for resume in _positions_after_gaps(seconds).tolist():
        is_long = seconds[resume] - seconds[resume - 1] > max_gap.total_seconds()
        if is_long or _is_sparse(resume - first, seconds[resume] - seconds[first]):
            blocks.append(slice(first, resume))
            first = resume
    return [*blocks, slice(first, len(seconds))] if len(seconds) else []


def _positions_after_gaps(seconds: Ints) -> Ints:
    return 1 + np.flatnonzero(np.diff(seconds) >= MIN_GAP_AFTER_STRAYS.total_seconds())


def _is_sparse(n_readings: Ints | int, span_seconds: Ints) -> Bools:
    return 3600 * n_readings < MAX_STRAY_SHARE * span_seconds
