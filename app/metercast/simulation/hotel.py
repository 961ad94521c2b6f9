"""A hotel's guests, and the hot water and electricity that they use."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from metercast.domain.hot_water import heat_per_m3
from metercast.domain.hours import day_hours
from metercast.domain.site import Site
from metercast.simulation.loads import Load, simulate_use
from metercast.simulation.series import Floats, by_day, drift, season

# The share of the beds taken beyond the usual, from Monday on.
_WEEK = np.array([-0.06, -0.02, 0.0, -0.02, 0.1, 0.16, -0.16])
_MAX_STAY_DAYS = 4
_GROUP_CHANCE = 0.07
# Showers before breakfast and before bed, by clock hour.
_DRAWS = np.array(
    [
        *(0.3, 0.08, 0.03, 0.03, 0.08, 0.8, 7, 18, 17, 8, 3, 1.2),
        *(0.8, 0.6, 0.5, 0.7, 1.5, 3.5, 7, 9, 8, 7, 4.5, 1.4),
    ]
)
_DRAWS_PER_GUEST = 1.1
_DRAW_SHAPE = 3.0
_SUPPLY_C = 55.0


@dataclass(frozen=True)
class Hotel:
    """`seed` decides who comes when, so that all of a hotel's meters see the same guests."""

    beds: int
    seed: int = 0
    occupancy: float = 0.52
    summer_rise: float = 0.14
    litres_per_guest: float = 45.0


def simulate_guests(days: Sequence[date], site: Site, hotel: Hotel) -> pd.Series:
    """The guests of each day, past or future, by date."""
    stamps = pd.DatetimeIndex(list(days), tz="UTC")
    share = hotel.occupancy + hotel.summer_rise * season(stamps.day_of_year.to_numpy(), site)
    share += _WEEK[stamps.day_of_week] + [_groups(day, hotel.seed) for day in days]
    share += 0.06 * drift(stamps, hotel.seed, every=24 * 9)
    share += 0.04 * drift(stamps, hotel.seed + 1, every=24)
    return pd.Series((hotel.beds * share.clip(0.05, 1)).round(), list(days), name="Guests")


def simulate_hot_water(hours: pd.DatetimeIndex, site: Site, hotel: Hotel, seed: int) -> pd.Series:
    """The m³ drawn: a random number of draws in each hour, of random sizes, and often none."""
    days = sorted(set(hours.tz_convert(site.timezone).date))
    mean_draw = hotel.litres_per_guest / _DRAWS_PER_GUEST / 1000
    drawn = []
    for day, guests in zip(days, simulate_guests(days, site, hotel), strict=True):
        own = day_hours(day, site.timezone)
        lie_in = day.weekday() >= 5
        shares = _DRAWS[own.tz_convert(site.timezone).hour - lie_in] / _DRAWS.sum()
        random = np.random.default_rng([seed, day.toordinal()])
        draws = random.poisson(guests * _DRAWS_PER_GUEST * shares)
        drawn.append(pd.Series(random.gamma(_DRAW_SHAPE * draws, mean_draw / _DRAW_SHAPE), own))
    return pd.concat(drawn).reindex(hours).round(3)


def simulate_hot_water_heat(volume: pd.Series, site: Site) -> pd.Series:
    """The kWh that warm those m³. The mains are colder in winter."""
    days = pd.DatetimeIndex(volume.index).tz_convert(site.timezone).day_of_year.to_numpy()
    return (volume * heat_per_m3(_SUPPLY_C - (12 + 4 * season(days, site)))).round(2)


def simulate_hotel_use(
    weather: pd.DataFrame, site: Site, load: Load, hotel: Hotel, kwh_per_guest: float, seed: int
) -> pd.Series:
    """The building's own load, and so many kWh a day for each guest, most while they are up."""
    local = pd.DatetimeIndex(weather.index).tz_convert(site.timezone)
    days = sorted(set(local.date))
    guests = by_day(local, simulate_guests(days, site, hotel).to_dict().__getitem__)
    shares: Floats = 0.6 / 24 + 0.4 * _DRAWS[local.hour] / _DRAWS.sum()
    return (simulate_use(weather, site, load, seed) + kwh_per_guest * guests * shares).round(2)


def _groups(day: date, seed: int) -> float:
    """The share of the beds taken by groups, which arrive on any day and stay a few."""
    share = 0.0
    for days_ago in range(_MAX_STAY_DAYS):
        arrives, stay, size = np.random.default_rng([seed, day.toordinal() - days_ago, 1]).random(3)
        if arrives < _GROUP_CHANCE and days_ago < stay * _MAX_STAY_DAYS:
            share += 0.15 + 0.25 * size
    return share
