"""Where the sun stands, and what it gives a panel. pvlib is slow to import, so that waits."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from metercast.domain.hours import HOUR
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats

# The middles of an hour's quarters: one sample would misjudge the hours of sunrise and sunset.
SAMPLE_SECONDS = np.array([450, 1350, 2250, 3150])
# Cloud edges and twilight can beat a clear sky, but more than this is a wrong value.
BRIGHTEST = 1.5
ASSUMED_AIR_C = 15.0
POWER_PER_DEGREE = -0.0037


@dataclass(frozen=True, eq=False)
class Sun:
    """Hours by samples. Angles are in degrees, and `clear` is a clear sky's irradiance in W/m²."""

    zenith: Floats
    azimuth: Floats
    clear: Floats
    day_of_year: Floats

    @classmethod
    def over(cls, latitude: float, longitude: float, hours: pd.DatetimeIndex) -> Self:
        from pvlib import clearsky, solarposition

        offsets = pd.to_timedelta(np.tile(SAMPLE_SECONDS, len(hours)), unit="s")
        times = hours.repeat(len(SAMPLE_SECONDS)) + offsets
        # Spencer's series are good to half a degree, and far faster than the full algorithm.
        days = times.tz_convert("UTC").tz_localize(None)
        hour = ((days - days.normalize()) / HOUR).to_numpy()
        day = days.day_of_year.to_numpy() + (hour - 12) / 24
        hour = hour + longitude / 15 + solarposition.equation_of_time_spencer71(day) / 60
        angles = np.radians([np.full(len(hour), latitude), 15 * (hour % 24 - 12)])
        declination = solarposition.declination_spencer71(day)
        zenith = solarposition.solar_zenith_analytical(*angles, declination)
        azimuth = solarposition.solar_azimuth_analytical(*angles, declination, zenith)
        clear = clearsky.haurwitz(pd.Series(np.degrees(zenith)))["ghi"]
        columns = (np.degrees(zenith), np.degrees(azimuth), clear, day)
        return cls(*(np.asarray(column, float).reshape(len(hours), -1) for column in columns))

    @property
    def dark(self) -> Bools:
        return np.asarray((self.zenith >= 90).all(axis=1))

    def clearness(self, irradiance: Floats) -> Floats:
        """Each hour's irradiance as a share of a clear sky's. Missing stays missing."""
        share: Floats = irradiance / np.maximum(self.clear.mean(axis=1), 1)
        return share.clip(0, BRIGHTEST)

    def yields(self, planes: list[tuple[float, float]], clearness: Floats, air_c: Floats) -> Floats:
        """Hours by planes (tilt, azimuth): the kWh from each kW of panels, before losses."""
        from pvlib import iam, irradiance, pvsystem, temperature

        horizontal = self.clear * arrays.filled(clearness)[:, None]
        split = irradiance.erbs(horizontal, self.zenith, self.day_of_year)
        above_air = irradiance.get_extra_radiation(self.day_of_year)
        air = np.clip(arrays.filled(air_c, ASSUMED_AIR_C), -60, 60)[:, None]
        columns = []
        for tilt, facing in planes:
            angles = (tilt, facing, self.zenith, self.azimuth)
            light = irradiance.get_total_irradiance(
                *angles, split["dni"], horizontal, split["dhi"], above_air, model="haydavies"
            )
            absorbed = light["poa_direct"] * iam.ashrae(irradiance.aoi(*angles))
            cells = temperature.faiman(light["poa_global"], air)
            power = pvsystem.pvwatts_dc(absorbed + light["poa_diffuse"], cells, 1, POWER_PER_DEGREE)
            columns.append(np.maximum(power, 0).mean(axis=1))
        return np.where(np.isnan(clearness)[:, None], np.nan, np.column_stack(columns))
