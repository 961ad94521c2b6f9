"""Use that follows the working calendar and the weather."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from metercast.domain.calendar import DayCategory
from metercast.domain.site import Site
from metercast.domain.weather import IRRADIANCE, TEMPERATURE
from metercast.simulation.series import by_day, drift

_OPENNESS = {DayCategory.WORKING: 1.0, DayCategory.REDUCED: 0.55, DayCategory.CLOSED: 0.0}
_BRIGHT_WM2 = 500
_DUSK_WM2 = 30


@dataclass(frozen=True)
class Load:
    """A meter's use in an hour: a base, more while open, and more for each degree of weather.

    Lamps add `while_dim` when the building is open under a dull sky, and `while_dark` all night.
    """

    base: float
    while_open: float
    opens: float = 7.5
    closes: float = 18.5
    per_degree_hot: float = 0.0
    per_degree_cold: float = 0.0
    noise: float = 0.03
    while_dim: float = 0.0
    while_dark: float = 0.0


def simulate_use(weather: pd.DataFrame, site: Site, load: Load, seed: int) -> pd.Series:
    """The use in each of the weather's hours, on the site's calendar."""
    hours = pd.DatetimeIndex(weather.index)
    local = hours.tz_convert(site.timezone)
    clock = local.hour.to_numpy() + 0.5
    ramp = 1 / (1 + np.exp(-2 * (clock - load.opens))) / (1 + np.exp(1.2 * (clock - load.closes)))
    activity = ramp * by_day(local, lambda day: _OPENNESS[site.calendar.category(day)])
    temperature = weather[TEMPERATURE].to_numpy()
    comfort = load.per_degree_hot * np.maximum(temperature - 20, 0)
    comfort += load.per_degree_cold * np.maximum(15 - temperature, 0)
    use = load.base + load.while_open * activity + comfort * (0.25 + 0.75 * activity)
    if load.while_dim or load.while_dark:
        sunlight = weather[IRRADIANCE].to_numpy()
        use += load.while_dim * activity * np.clip(1 - sunlight / _BRIGHT_WM2, 0, 1)
        use += load.while_dark * np.clip(1 - sunlight / _DUSK_WM2, 0, 1)
    use *= 1 + load.noise * (drift(hours, seed, every=1) + drift(hours, seed + 1, every=40))
    return pd.Series(np.maximum(use, 0).round(2), hours)


def simulate_main(
    parts: Iterable[pd.Series], weather: pd.DataFrame, site: Site, rest: Load, seed: int
) -> pd.Series:
    """A main meter: the true use of its sub-meters, and a rest that none of them measures."""
    return sum(parts, simulate_use(weather, site, rest, seed)).round(2)
