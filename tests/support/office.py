"""A noiseless office and a perfect forecast of it, for planting faults in."""

import numpy as np
import pandas as pd

from metercast.domain.site import make_site

SITE = make_site("Europe/Madrid", "ES")
# Nights at 10, a ramp in steps of 30, and 100 from 09:00 to 17:00.
OPEN_DAY = np.array([10.0] * 7 + [40, 70] + [100] * 9 + [70, 40] + [10] * 4)
CLOSED_DAY = np.array([10.0] * 8 + [12] * 10 + [10] * 6)


def office(weeks=6, start="2025-01-13", timezone=SITE.timezone):
    """Indexed in the building's zone, so that tests can name local times. It starts on a Monday."""
    index = pd.date_range(start, periods=weeks * 168, freq="h", tz=timezone)
    use = np.where(index.day_of_week < 5, OPEN_DAY[index.hour], CLOSED_DAY[index.hour])
    return pd.DataFrame({"actual": use, "forecast": use.copy()}, index=index)
