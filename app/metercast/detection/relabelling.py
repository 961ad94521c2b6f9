"""Corrections to the working calendar that the readings suggest."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from metercast.detection.day_grid import (
    CATEGORIES,
    CLOSED,
    EXCEPTION,
    REDUCED,
    WORKING,
    Timeline,
    known_readings,
    lay_out,
)
from metercast.detection.days import FEWEST_HOURS, LEAST_CONTRAST, UNCLEAR, compare_days
from metercast.detection.expectation import Profile, expect
from metercast.detection.faults import find_faults
from metercast.domain.calendar import DayCategory
from metercast.domain.hours import HOUR, day_start, local_date
from metercast.forecasting import Inputs
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats, Ints

DEFAULT_PERIOD = timedelta(days=365)
WARM_UP = timedelta(weeks=18)
LONGEST_CLOSURE_DAYS = 77
# Shares of the way from a closed day's use to a working day's.
CLOSED_BELOW, WORKING_ABOVE = 0.3, 0.7
WEEKS_COMPARED = 26
FEWEST_WEEKS = 4
AGREEING_WEEKS = 0.75


@dataclass(frozen=True)
class Relabel:
    day: date
    labelled: DayCategory
    category: DayCategory


def relabel_suggestions(inputs: Inputs, *, since: date | None = None) -> list[Relabel]:
    """Days that behaved like another category, from `since` or in the last year of readings."""
    read, zone = known_readings(inputs).index, inputs.site.timezone
    if read.empty:
        return []
    since = since or local_date(read[-1], zone) - DEFAULT_PERIOD
    if day_start(since, zone) > read[-1]:
        return []
    line = lay_out(inputs, max(day_start(since - WARM_UP, zone), read[0]), read[-1] + HOUR)
    faults = find_faults(line)
    usual = expect(line, faults.faulty)
    looked = compare_days(line, usual, faults.suspect).looked
    use = _complete_days(line, faults.suspect)
    _carry_closures_on(looked, line, usual.profile, use)
    looked[arrays.mean(line.by_day(line.trusted)) > 0.5] = UNCLEAR
    return [
        Relabel(day, CATEGORIES[labelled], CATEGORIES[category])
        for day, labelled, category in zip(line.dates, line.category, looked, strict=True)
        if category != UNCLEAR and day >= since
    ]


def suggest_week(inputs: Inputs) -> tuple[DayCategory, ...] | None:
    """Monday to Sunday as the last half year shows them, or None if that is no news or unclear."""
    read = known_readings(inputs).index
    if read.empty:
        return None
    since = max(read[-1] - timedelta(weeks=WEEKS_COMPARED), read[0])
    line = lay_out(inputs, since, read[-1] + HOUR)
    use = _complete_days(line, find_faults(line).faulty)
    totals = np.where(line.weekday == EXCEPTION, np.nan, arrays.mean(use))
    lead = line.dates[0].weekday()
    weeks = np.pad(totals, (lead, -(lead + len(totals)) % 7), constant_values=np.nan).reshape(-1, 7)
    weeks = weeks[~np.isnan(weeks).any(axis=1)]
    if len(weeks) < FEWEST_WEEKS:
        return None

    typical = np.median(weeks - weeks.mean(axis=1, keepdims=True), axis=0)
    busy = typical >= (typical.min() + typical.max()) / 2
    working = np.median(weeks[:, busy], axis=1)
    contrast = working - weeks[:, typical.argmin()]
    clear = contrast > LEAST_CONTRAST * np.abs(working)
    if clear.mean() < AGREEING_WEEKS:
        return None
    shares = 1 + (weeks[clear] - working[clear, None]) / contrast[clear, None]
    looked = np.select([shares < CLOSED_BELOW, shares > WORKING_ABOVE], [CLOSED, WORKING], REDUCED)
    week = list(inputs.site.calendar.weekly)
    for number, category in enumerate(CATEGORIES):
        for weekday in np.flatnonzero((looked == number).mean(axis=0) >= AGREEING_WEEKS):
            week[weekday] = category
    return None if tuple(week) == inputs.site.calendar.weekly else tuple(week)


def _complete_days(line: Timeline, unusable: Bools) -> Floats:
    use = line.by_day(np.where(unusable | line.excluded, np.nan, line.values))
    complete = (~np.isnan(use)).sum(axis=1) >= FEWEST_HOURS
    return np.where((complete & (line.midnights[1:] <= line.elapsed))[:, None], use, np.nan)


def _carry_closures_on(looked: Ints, line: Timeline, profile: Profile, use: Floats) -> None:
    """A long closure comes to be expected, so judge its later days by what came before it."""
    judged = 0
    for first in np.flatnonzero(looked == CLOSED).tolist():
        if first < judged:
            continue
        days = np.arange(first, min(first + LONGEST_CLOSURE_DAYS, len(looked)))
        working, closed = (
            profile.quantiles(days, (0.5,), as_of=first, category=category)[0]
            for category in (WORKING, CLOSED)
        )
        shares = arrays.ratio(arrays.mean(use[days] - closed), arrays.mean(working - closed))
        is_open = line.category[days] != CLOSED
        reopened = is_open & ~(shares < CLOSED_BELOW)
        length = int(reopened.argmax()) if reopened.any() else len(days)
        looked[days[:length][is_open[:length]]] = CLOSED
        judged = first + length
