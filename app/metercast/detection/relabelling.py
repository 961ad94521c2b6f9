"""Corrections to the working calendar that the readings suggest."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from metercast.detection.blocks import reading_blocks
from metercast.detection.day_categories import (
    MAX_CLOSED_LEVEL,
    MIN_CONTRAST_SHARE,
    MIN_WORKING_LEVEL,
    NO_OTHER_CATEGORY,
    CategoryProfiles,
    classify_days,
)
from metercast.detection.day_grid import (
    CATEGORIES,
    CLOSED,
    MIN_REFERENCE_DAYS,
    REDUCED,
    SPECIAL_DAY,
    WORKING,
    DetectionGrid,
    build_grid,
)
from metercast.detection.expected_use import ExpectedUseModel
from metercast.detection.faults import find_faults
from metercast.detection.usual_range import estimate_usual_range
from metercast.domain.calendar import DayCategory
from metercast.domain.hours import HOUR, day_start, local_date
from metercast.forecasting import Inputs
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats, Ints

DEFAULT_RELABEL_PERIOD = timedelta(days=365)
# The history that the period's first day is judged by.
WARM_UP = timedelta(weeks=18)
MAX_CLOSURE_DAYS = 77
# A day is left alone if a user marked more than this share of its hours as expected.
MAX_TRUSTED_SHARE = 0.5

WEEKLY_PATTERN_PERIOD = timedelta(weeks=26)
MIN_WHOLE_WEEKS = 4
MIN_AGREEING_WEEKS_SHARE = 0.75


@dataclass(frozen=True)
class Relabel:
    """A day that the calendar has `labelled` one way, and that behaved like another `category`."""

    day: date
    labelled: DayCategory
    category: DayCategory


def relabel_suggestions(inputs: Inputs, *, since: date | None = None) -> list[Relabel]:
    """Days that behaved like another category, from `since` or in the last year of readings.

    There are none unless the meter's working and closed days clearly differ.
    """
    blocks = list(reading_blocks(inputs))
    if not blocks:
        return []
    last_day = local_date(blocks[-1].readings.index[-1], inputs.site.timezone)
    since = since or last_day - DEFAULT_RELABEL_PERIOD
    return [relabel for block in blocks for relabel in _relabel_block(block, since)]


def _relabel_block(inputs: Inputs, since: date) -> list[Relabel]:
    zone = inputs.site.timezone
    first_reading, last_reading = inputs.readings.index[[0, -1]]
    if day_start(since, zone) > last_reading or len(inputs.readings) < MIN_REFERENCE_DAYS:
        return []
    history_start = max(day_start(since - WARM_UP, zone), first_reading)
    grid = build_grid(inputs, history_start, last_reading + HOUR)
    faults = find_faults(grid)
    usual = estimate_usual_range(grid, faults.confirmed)
    apparent = classify_days(grid, usual, faults.suspect).apparent_category
    use = _use_on_complete_days(grid, faults.suspect)
    apparent = _extend_closures(apparent, grid, usual.model, use)
    apparent[grid.daily_mean(grid.trusted) > MAX_TRUSTED_SHARE] = NO_OTHER_CATEGORY
    return [
        Relabel(day, CATEGORIES[labelled], CATEGORIES[category])
        for day, labelled, category in zip(grid.dates, grid.category, apparent, strict=True)
        if category != NO_OTHER_CATEGORY and day >= since
    ]


def suggest_week(inputs: Inputs) -> tuple[DayCategory, ...] | None:
    """The categories of Monday to Sunday, as the last 26 weeks of readings show them.

    None if the calendar already has that pattern, or if the readings show none clearly.
    """
    blocks = list(reading_blocks(inputs))
    if not blocks:
        return None
    reading_times = blocks[-1].readings.index
    since = max(reading_times[-1] - WEEKLY_PATTERN_PERIOD, reading_times[0])
    weeks = _whole_weeks(build_grid(inputs, since, reading_times[-1] + HOUR))
    if len(weeks) < MIN_WHOLE_WEEKS:
        return None
    levels = _level_scores_of_clear_weeks(weeks)
    if len(levels) / len(weeks) < MIN_AGREEING_WEEKS_SHARE:
        return None
    apparent = np.select(
        [levels < MAX_CLOSED_LEVEL, levels > MIN_WORKING_LEVEL], [CLOSED, WORKING], REDUCED
    )
    week = list(inputs.site.calendar.weekly)
    for code, category in enumerate(CATEGORIES):
        agreement = (apparent == code).mean(axis=0)
        for weekday in np.flatnonzero(agreement >= MIN_AGREEING_WEEKS_SHARE):
            week[weekday] = category
    return None if tuple(week) == inputs.site.calendar.weekly else tuple(week)


def _whole_weeks(grid: DetectionGrid) -> Floats:
    """Each day's mean use, in the weeks of seven complete, ordinary days. Shape (n_weeks, 7)."""
    use = _use_on_complete_days(grid, find_faults(grid).confirmed)
    daily = np.where(grid.weekday == SPECIAL_DAY, np.nan, arrays.mean(use))
    since_monday = grid.dates[0].weekday()
    until_sunday = -(since_monday + len(daily)) % 7
    weeks = np.pad(daily, (since_monday, until_sunday), constant_values=np.nan).reshape(-1, 7)
    whole: Floats = weeks[~np.isnan(weeks).any(axis=1)]
    return whole


def _level_scores_of_clear_weeks(weeks: Floats) -> Floats:
    """0 is like the week's quietest weekday, and 1 like its busy ones. Shape (n_clear_weeks, 7)."""
    weekday_effect = np.median(weeks - weeks.mean(axis=1, keepdims=True), axis=0)
    is_busy = weekday_effect >= (weekday_effect.min() + weekday_effect.max()) / 2
    working_use = np.median(weeks[:, is_busy], axis=1)
    contrast = working_use - weeks[:, weekday_effect.argmin()]
    is_clear = contrast > MIN_CONTRAST_SHARE * np.abs(working_use)
    scores: Floats = 1 + (weeks[is_clear] - working_use[is_clear, None]) / contrast[is_clear, None]
    return scores


def _use_on_complete_days(grid: DetectionGrid, faulty: Bools) -> Floats:
    use = grid.to_table(grid.readings_without(faulty | grid.excluded))
    return np.where(grid.complete_days(use)[:, None], use, np.nan)


def _extend_closures(
    apparent: Ints, grid: DetectionGrid, model: ExpectedUseModel, use: Floats
) -> Ints:
    """A long closure comes to be expected, so judge its later days by what came before it."""
    extended = apparent.copy()
    previous_end = 0
    for first in np.flatnonzero(apparent == CLOSED).tolist():
        if first < previous_end:
            continue
        days = np.arange(first, min(first + MAX_CLOSURE_DAYS, len(apparent)))
        levels = CategoryProfiles.of(model, days, as_of=first).level_score(use[days])
        # An incomplete day has no score, so it does not look closed, and ends the closure.
        looks_closed = levels < MAX_CLOSED_LEVEL
        labelled_open = grid.category[days] != CLOSED
        reopened = labelled_open & ~looks_closed
        length = int(reopened.argmax()) if reopened.any() else len(days)
        extended[days[:length][labelled_open[:length]]] = CLOSED
        previous_end = first + length
    return extended
