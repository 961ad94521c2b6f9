"""A simulated office in Madrid, with its weather."""

import pandas as pd

from metercast.domain.site import Site
from metercast.simulation import (
    Climate,
    Load,
    simulate_use,
    simulate_weather,
)

SITE = Site("Europe/Madrid", latitude=41.4, longitude=2.2)
# It ends at midnight before Thursday 13 June.
HOURS = pd.date_range(end="2024-06-12T21:00Z", periods=24 * 120, freq="h")
WEATHER = simulate_weather(HOURS, SITE, Climate(17, 8, 4), seed=1)
OFFICE = simulate_use(WEATHER, SITE, Load(20, 60), seed=2)
