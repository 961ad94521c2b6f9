"""Spikes: one or two hours whose prominence over both neighbours is far beyond the usual."""

import numpy as np

from metercast.detection.day_grid import DetectionGrid
from metercast.detection.events import EventKind, EventSpan
from metercast.detection.faults.habits import DailyExtremes, recent_days, robust_maximum
from metercast.detection.faults.spans import fault_span
from metercast.detection.heating_season import HeatingSeason
from metercast.numerics import arrays
from metercast.numerics.types import Floats

SPIKE_WIDTHS_HOURS = (1, 2)
# A spike's prominence must exceed this multiple of the largest in recent weeks...
PROMINENCE_FACTOR = 1.7
BURSTY_PROMINENCE_FACTOR = 3.0
# ...and this multiple of the daily peak. One cloud, or one bath, can swing a meter without a base
# load through its whole range.
PEAK_FACTOR = 0.4
NO_BASE_LOAD_PEAK_FACTOR = 1.5
# A meter is bursty if it stops this often, and its usual prominence is this share of its peak.
MIN_BURSTY_STOPS_PER_DAY = 0.5
MIN_BURSTY_PROMINENCE_SHARE = 0.8


def find_spikes(
    grid: DetectionGrid, readings: Floats, extremes: DailyExtremes, season: HeatingSeason
) -> list[EventSpan]:
    """The spikes in `readings` without the dropouts, shape (n_hours,), in order of raising."""
    stops_per_day = _stops_per_day(grid, readings)
    stops_often = stops_per_day >= MIN_BURSTY_STOPS_PER_DAY
    min_prominence = _min_prominence(grid, readings, extremes, season, stops_per_day)

    # Far below zero is a spike too, where a dip that stays above it is just low use. So in the
    # mirror image such dips are levelled off at the usual minimum.
    is_far_below = readings < np.minimum(extremes.minimum, 0)
    mirrored = np.where(is_far_below, -readings, -np.maximum(readings, extremes.minimum))

    spans = []
    for series, is_eligible in ((readings, readings > 0), (mirrored, is_far_below)):
        for width in SPIKE_WIDTHS_HOURS:
            prominence = _prominence(series, width)
            # An hour's prominence is known only an hour later, which may be the next day.
            usual = robust_maximum(grid, arrays.shift_rows(prominence, 1))
            is_bursty = stops_often & (usual >= MIN_BURSTY_PROMINENCE_SHARE * extremes.peak)
            factor = np.where(is_bursty, BURSTY_PROMINENCE_FACTOR, PROMINENCE_FACTOR)
            threshold = np.maximum(factor * usual, min_prominence)
            is_spike = (prominence > threshold) & is_eligible & (extremes.peak > 0)
            spans += [_spike_span(last, width) for last in np.flatnonzero(is_spike).tolist()]
    return sorted(spans, key=lambda span: (span.raised_at, span.start))


def _spike_span(last_hour: int, width: int) -> EventSpan:
    """It takes in the hour that fell back: until then it could be a change of level."""
    end = last_hour + 2
    return fault_span(EventKind.SPIKE, last_hour + 1 - width, raised_at=end, end=end)


def _prominence(series: Floats, width: int) -> Floats:
    """How far the `width` hours (1 or 2) that end with each hour stand above both neighbours."""
    top = np.minimum(series, arrays.shift_rows(series, width - 1))
    before, after = arrays.shift_rows(series, width), arrays.shift_rows(series, -1)
    prominence: Floats = top - np.maximum(before, after)
    return prominence


def _min_prominence(
    grid: DetectionGrid,
    readings: Floats,
    extremes: DailyExtremes,
    season: HeatingSeason,
    stops_per_day: Floats,
) -> Floats:
    for_size = np.where(
        extremes.has_base_load,
        PEAK_FACTOR * extremes.peak,
        NO_BASE_LOAD_PEAK_FACTOR * extremes.peak - extremes.minimum,
    )
    # Heating that has been off may fire on a cold morning as hard as in colder weeks.
    may_restart = season.may_fire & (stops_per_day > 0)
    return np.where(may_restart, np.fmax(for_size, robust_maximum(grid, readings)), for_size)


def _stops_per_day(grid: DetectionGrid, readings: Floats) -> Floats:
    """For each hour, how often a day the meter has lately fallen to zero."""
    stops = (readings == 0) & (arrays.shift_rows(readings, 1) != 0)
    return arrays.mean(recent_days(24 * grid.daily_mean(stops)))[grid.day]
