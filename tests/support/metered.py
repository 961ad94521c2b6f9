"""An office's noisy readings on its own clock, for planting faults in."""

from dataclasses import replace

import numpy as np
import pandas as pd

from metercast.detection import detect
from metercast.domain.site import make_site
from metercast.forecasting import Inputs
from tests.support.office import office

SITE = make_site("Europe/Madrid")


def noisy(use, share=0.03):
    return use * np.random.default_rng(0).normal(1, share, len(use))


def readings(weeks=16, start="2025-01-06", timezone=SITE.timezone):
    return noisy(office(weeks, start, timezone)["actual"])


def at(text):
    return pd.Timestamp(text, tz=SITE.timezone)


def inputs(use, site=SITE, **rest):
    return Inputs(use.dropna().tz_convert("UTC"), site, **rest)


def events(use, site=SITE, **rest):
    return detect(inputs(use, site, **rest), start=use.index[0])


def with_calendar(site=SITE, **changes):
    return replace(site, calendar=replace(site.calendar, **changes))


def like(use, day, other):
    """Give the days in `day` the readings of the day `other`."""
    hours = use.loc[day].index
    use.loc[day] = noisy(use.loc[other].to_numpy()[hours.hour], 0.01)
