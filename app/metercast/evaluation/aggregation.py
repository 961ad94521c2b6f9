"""Adds forecasts up, and gives the sum a band from its own errors.

The parts' bands say which hours are uncertain, and widen when their readings are old. How far
the parts' errors cancel or go together is what only the sum's own errors can say.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

BAND = (0.1, 0.9)
FEWEST_DAYS = 10


def add_up(parts: Sequence[pd.DataFrame], signs: Sequence[int]) -> pd.DataFrame:
    """From each part's `actual`, `forecast`, `lower` and `upper` on the same hours.

    An hour that a part lacks is missing. `reach` is the half-width that the band would have were
    the parts' errors unrelated, and `lower` and `upper` are those if they all erred together.
    """
    actual, forecast, lower, upper = (
        np.array([part[name].to_numpy(float) for part in parts])
        for name in ("actual", "forecast", "lower", "upper")
    )
    sign = np.array(signs)[:, None]
    columns = {
        "actual": (sign * actual).sum(axis=0),
        "forecast": (sign * forecast).sum(axis=0),
        "lower": np.minimum(sign * lower, sign * upper).sum(axis=0),
        "upper": np.maximum(sign * lower, sign * upper).sum(axis=0),
        "reach": np.sqrt((((upper - lower) / 2) ** 2).sum(axis=0)),
    }
    return pd.DataFrame(columns, parts[0].index)


@dataclass(frozen=True)
class SumBand:
    """The ends of the band of an hour and of a day, in multiples of the reach."""

    hourly: tuple[float, float]
    daily: tuple[float, float]
    days: int


def calibrate(past: Sequence[pd.DataFrame], timezone: str) -> SumBand | None:
    """From sums that `add_up` gave. None where they have too few errors."""
    known = [frame[frame["reach"] > 0].dropna() for frame in past]
    totals = pd.concat([day_totals(frame, timezone) for frame in known])
    totals = totals[totals["hours"] >= 12]
    days = totals.index.nunique()
    if days < FEWEST_DAYS:
        return None
    return SumBand(_ends(pd.concat(known), days), _ends(totals, days), days)


def with_band(summed: pd.DataFrame, ends: tuple[float, float] | None) -> pd.DataFrame:
    """Without `ends`, the band stays the cautious one."""
    if ends is None:
        return summed
    lower, upper = (summed["forecast"] + end * summed["reach"] for end in ends)
    # Where no part can go below zero, nor can the sum.
    return summed.assign(lower=lower.mask(summed["lower"] >= 0, lower.clip(lower=0)), upper=upper)


def day_totals(summed: pd.DataFrame, timezone: str) -> pd.DataFrame:
    days = summed.groupby(pd.DatetimeIndex(summed.index).tz_convert(timezone).date)
    return days.sum().assign(hours=days["forecast"].count())


def _ends(summed: pd.DataFrame, days: int) -> tuple[float, float]:
    errors = (summed["actual"] - summed["forecast"]) / summed["reach"]
    # A day is about one independent error, and the quantiles of few errors lie too far in.
    outwards = 0.8 / (days + 1) / 2
    low, high = np.quantile(errors, [BAND[0] - outwards, BAND[1] + outwards]).tolist()
    return min(low, 0.0), max(high, 0.0)
