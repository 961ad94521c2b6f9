"""The weather as a building feels it, and how a day's differs from its reference days'."""

import numpy as np
import pandas as pd

from metercast.domain.weather import HUMIDITY, IRRADIANCE, TEMPERATURE
from metercast.forecasting.data.profiles import REFERENCE_DAYS, History, Samples
from metercast.numerics import arrays
from metercast.numerics.types import Floats

COOLING_FROM = 18
HEATING_BELOW = 12
# One degree, and the amounts of the other quantities that weigh about as much.
HUMIDITY_STEP = 5
IRRADIANCE_STEP = 30


def lagging(values: Floats, half_life: int) -> Floats:
    """A fading mean of the hours so far, missing where the hour itself is."""
    faded = pd.Series(values.ravel()).ewm(halflife=half_life).mean().to_numpy()
    return np.where(np.isnan(values), np.nan, faded.reshape(values.shape))


class FeltWeather:
    def __init__(self, history: History, in_use: bool) -> None:
        self.history = history
        grid = history.grid if in_use else history.grid.without_weather_from(0)
        air, humidity, sun = (grid.weather[name] for name in (TEMPERATURE, HUMIDITY, IRRADIANCE))
        air = np.clip(air, -90, 70)
        self.air, self.indoors = air, lagging(air, 6)
        series = {}
        for name, value in (("indoors", self.indoors), ("air", air), ("walls", lagging(air, 36))):
            series[name] = value
            series[f"{name} cooling"] = np.maximum(value - COOLING_FROM, 0)
            series[f"{name} heating"] = np.maximum(HEATING_BELOW - value, 0)
        vapour_hpa = humidity / 100 * 6.1 * np.exp(17.6 * air / (243 + air))
        series |= {
            "hot": np.maximum(self.indoors - 24, 0),
            "cold": np.maximum(6 - self.indoors, 0),
            "day's mean": arrays.mean(air)[:, None].repeat(24, axis=1),
            "humidity": humidity / HUMIDITY_STEP,
            "mugginess": lagging(np.maximum(vapour_hpa - 12, 0), 2),
            "sun": sun / IRRADIANCE_STEP,
            "stored sun": lagging(sun, 6) / IRRADIANCE_STEP,
        }
        self.names = list(series)
        self._values = np.stack(list(series.values()), axis=1, dtype=np.float32)
        self._mixer = arrays.RowMixer(self._values)

    def against_references(self, samples: Samples) -> tuple[dict[str, Floats], Floats]:
        """Each series' difference from the profile's days, and those days' temperature."""
        history = self.history
        rows, weights = [], []
        for references, newest, fading in (
            (
                history.alike,
                history.newest_alike(samples),
                0.19 * 0.75 ** np.arange(REFERENCE_DAYS),
            ),
            (history.same_weekday, history.newest_weekday(samples), np.full(4, 1 / 12)),
        ):
            rows.append(np.where(newest >= 0, references.chain[:, newest], -1))
            weights.append(fading)
        reference = self._mixer.mean(np.concatenate(rows).T, np.concatenate(weights))
        difference = self._values[samples.day] - reference
        return dict(zip(self.names, difference.swapaxes(0, 1), strict=True)), reference[:, 0]
