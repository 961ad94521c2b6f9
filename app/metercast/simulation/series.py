"""Values that depend only on their own hour or day."""

from collections.abc import Callable
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from metercast.domain.site import Site

Floats = NDArray[np.float64]


def by_day(local: pd.DatetimeIndex, value_of: Callable[[date], float]) -> Floats:
    values = {day: value_of(day) for day in set(local.date)}
    return np.array([values[day] for day in local.date], dtype=float)


def drift(hours: pd.DatetimeIndex, seed: int, *, every: int) -> Floats:
    """Noise with a fresh draw every so many hours, and straight lines between the draws."""
    position = hours.as_unit("s").astype("int64").to_numpy() / 3600 / every
    first, last = int(position.min()) // 1000, int(position.max() + 1) // 1000
    blocks = [
        np.random.default_rng([seed, block]).normal(size=1000) for block in range(first, last + 1)
    ]
    draws = np.concatenate(blocks)
    return np.asarray(np.interp(position, 1000 * first + np.arange(len(draws)), draws))


def season(day_of_year: Floats, site: Site) -> Floats:
    """From -1 in the depth of the site's winter to 1 at the height of its summer."""
    return np.asarray(
        -np.cos(2 * np.pi * day_of_year / 365.25 - 0.35) * np.sign(site.latitude or 1)
    )
