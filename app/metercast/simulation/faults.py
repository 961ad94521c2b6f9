"""Waste and meter faults that come round on a fixed cycle."""

from collections.abc import Callable
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from metercast.domain.calendar import DateRange
from metercast.domain.site import Site
from metercast.simulation.loads import Load
from metercast.simulation.series import by_day

FAULT_CYCLE_DAYS = 36


def with_waste(
    use: pd.Series, site: Site, extra: float, first_night: date, spared: tuple[DateRange, ...] = ()
) -> pd.Series:
    """On two nights of each cycle, something left on or leaking uses `extra` an hour."""
    during = _cycle(use, site, first_night, spared)
    return pd.Series(use + extra * (during(0, 20, 10) | during(24, 22, 8))).round(3)


def with_faults(
    use: pd.Series, site: Site, load: Load, first_night: date, spared: tuple[DateRange, ...] = ()
) -> pd.Series:
    """Every 12 days the plant runs all night or the meter sticks. Now and then it sends nothing."""
    during = _cycle(use, site, first_night, spared)
    faulty = with_waste(use, site, 0.8 * load.while_open, first_night, spared)
    faulty[during(12, 14, 12)] = round(load.base + 0.4 * load.while_open, 2)
    return pd.Series(faulty[~during(30, 6, 7)].round(2))


def _cycle(
    use: pd.Series, site: Site, first_night: date, spared: tuple[DateRange, ...]
) -> Callable[[int, int, int], NDArray[np.bool_]]:
    local = pd.DatetimeIndex(use.index).tz_convert(site.timezone)
    day = by_day(local, lambda each: (each - first_night).days % FAULT_CYCLE_DAYS)
    hour = 24 * day + local.hour.to_numpy()
    # From noon to noon, so that no night is cut in two.
    days = local + pd.Timedelta(hours=12)
    is_spared = by_day(days, lambda each: any(span.covers(each) for span in spared)) > 0

    def during(days_in: int, first_hour: int, hours: int) -> NDArray[np.bool_]:
        since = hour - (24 * days_in + first_hour)
        return np.asarray((since >= 0) & (since < hours) & ~is_spared)

    return during
