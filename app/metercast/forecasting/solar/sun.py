"""Solar position, clear-sky irradiance and the yield of a tilted panel, by pvlib.

pvlib is slow to import, so that waits until it is needed.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from metercast.domain.hours import HOUR
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats

# The middles of an hour's quarters: one instant would misjudge the hours of sunrise and sunset.
INSTANT_SECONDS = np.array([450, 1350, 2250, 3150])
DEGREES_PER_HOUR = 15
# Cloud edges and twilight can beat a clear sky, but more than this is a wrong value.
MAX_CLEAR_SKY_INDEX = 1.5
# Keeps the clear-sky index finite at night.
MIN_CLEAR_SKY_WM2 = 1
ASSUMED_AIR_C = 15.0
MAX_ABS_AIR_C = 60
# The share of its power that a panel gains for each °C of its cells.
TEMPERATURE_COEFFICIENT = -0.0037


class Plane(NamedTuple):
    """A panel's tilt from flat, and its azimuth clockwise from north, in degrees."""

    tilt: float
    azimuth: float


@dataclass(frozen=True, eq=False)
class Sun:
    """The sun at four instants of each hour. Each array has shape (n_hours, 4).

    Angles are in degrees. `clear_sky_ghi` is the global horizontal irradiance, in W/m².
    """

    zenith: Floats
    azimuth: Floats
    clear_sky_ghi: Floats
    day_of_year: Floats

    @classmethod
    def over(cls, latitude: float, longitude: float, hours: pd.DatetimeIndex) -> Self:
        from pvlib import clearsky, solarposition

        offsets = pd.to_timedelta(np.tile(INSTANT_SECONDS, len(hours)), unit="s")
        instants = hours.repeat(len(INSTANT_SECONDS)) + offsets
        utc = instants.tz_convert("UTC").tz_localize(None)
        utc_hour = ((utc - utc.normalize()) / HOUR).to_numpy()
        day_of_year = utc.day_of_year.to_numpy() + (utc_hour - 12) / 24

        # Spencer's series are good to half a degree, and far faster than the full algorithm.
        equation_of_time_hours = solarposition.equation_of_time_spencer71(day_of_year) / 60
        declination = solarposition.declination_spencer71(day_of_year)
        solar_hour = utc_hour + longitude / DEGREES_PER_HOUR + equation_of_time_hours
        hour_angle = np.radians(DEGREES_PER_HOUR * (solar_hour % 24 - 12))
        angles = (np.radians(np.full(len(utc), latitude)), hour_angle, declination)
        zenith = solarposition.solar_zenith_analytical(*angles)
        azimuth = solarposition.solar_azimuth_analytical(*angles, zenith)

        def by_hour(values: Floats) -> Floats:
            return np.asarray(values, float).reshape(len(hours), -1)

        return cls(
            zenith=by_hour(np.degrees(zenith)),
            azimuth=by_hour(np.degrees(azimuth)),
            clear_sky_ghi=by_hour(clearsky.haurwitz(pd.Series(np.degrees(zenith)))["ghi"]),
            day_of_year=by_hour(day_of_year),
        )

    @property
    def dark(self) -> Bools:
        """Whether the sun is below the horizon all through each hour. Shape (n_hours,)."""
        return np.asarray((self.zenith >= 90).all(axis=1))

    def clear_sky_index(self, ghi: Floats) -> Floats:
        """Each hour's irradiance, shape (n_hours,), as a share of a clear sky's. NaN stays NaN."""
        index: Floats = ghi / np.maximum(self.clear_sky_ghi.mean(axis=1), MIN_CLEAR_SKY_WM2)
        return index.clip(0, MAX_CLEAR_SKY_INDEX)

    def specific_yield(self, planes: list[Plane], clear_sky_index: Floats, air_c: Floats) -> Floats:
        """The kWh from each kW of panels before losses, shape (n_hours, n_planes).

        The other arrays have shape (n_hours,). The models are Erbs' split of the light, Hay and
        Davies' transposition, ASHRAE's reflection, Faiman's cell temperature and PVWatts' power.
        """
        from pvlib import iam, irradiance, pvsystem, temperature

        ghi = self.clear_sky_ghi * arrays.fill_nan(clear_sky_index)[:, None]
        split = irradiance.erbs(ghi, self.zenith, self.day_of_year)
        dni_extra = irradiance.get_extra_radiation(self.day_of_year)
        air = np.clip(arrays.fill_nan(air_c, ASSUMED_AIR_C), -MAX_ABS_AIR_C, MAX_ABS_AIR_C)[:, None]
        by_plane = []
        for plane in planes:
            angles = (plane.tilt, plane.azimuth, self.zenith, self.azimuth)
            on_plane = irradiance.get_total_irradiance(
                *angles, split["dni"], ghi, split["dhi"], dni_extra, model="haydavies"
            )
            direct = on_plane["poa_direct"] * iam.ashrae(irradiance.aoi(*angles))
            absorbed = direct + on_plane["poa_diffuse"]
            cell_c = temperature.faiman(on_plane["poa_global"], air)
            power = pvsystem.pvwatts_dc(absorbed, cell_c, 1, TEMPERATURE_COEFFICIENT)
            by_plane.append(np.maximum(power, 0).mean(axis=1))
        return np.where(np.isnan(clear_sky_index)[:, None], np.nan, np.column_stack(by_plane))
