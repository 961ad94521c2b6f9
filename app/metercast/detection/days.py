"""Whole days, judged at their end: those that looked like another category, and odd totals."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from metercast.detection.day_grid import CLOSED, REDUCED, WORKING, Timeline, days_before
from metercast.detection.events import EventKind, Pattern, Span
from metercast.detection.expectation import DAYS_COMPARED, Expectation
from metercast.detection.gesd import outliers
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats, Ints

FEWEST_HOURS = 20
# Working and closed days can be told apart if they differ by this share of a working day.
LEAST_CONTRAST = 0.15
UNCLEAR = -1
SIGNIFICANCE = 0.01
FEWEST_TOTALS = 10
LEAST_DAILY_SHARE = 0.18


@dataclass(frozen=True, eq=False)
class Likeness:
    """The category that each day looked like where that is not its own, and the closed profile."""

    looked: Ints
    closed: Floats


def compare_days(line: Timeline, usual: Expectation, suspect: Bools) -> Likeness:
    days = np.arange(len(line.dates))
    working, closed = (
        usual.profile.quantiles(days, (0.5,), category=category)[0]
        for category in (WORKING, CLOSED)
    )
    use = line.by_day(np.where(suspect | line.excluded, np.nan, line.values))
    expected = line.by_day(usual.expected)
    contrast = arrays.mean(working - closed)
    # So that one wild hour does not decide what the day looked like.
    reach = np.abs(contrast)[:, None] + np.abs(working - closed)
    use = np.clip(use, closed - reach, working + reach)
    errors = arrays.mean(np.abs(use - expected))
    clear = (
        ((~np.isnan(use - expected)).sum(axis=1) >= FEWEST_HOURS)
        & (line.midnights[1:] <= line.elapsed)
        & (contrast > LEAST_CONTRAST * arrays.mean(np.abs(working)))
        & _follows_calendar(line, arrays.mean(use))
        # On a meter that exports, the sun hides the calendar.
        & (np.fmin.reduce(closed, axis=1) >= 0)
        & (contrast > 2.5 * arrays.median(days_before(errors, DAYS_COMPARED)))
    )

    # How busy a day was: 0 like a closed day and 1 like a working one, whatever its base load.
    swing = working - closed
    swing = swing - arrays.mean(swing)[:, None]

    def busy(table: Floats) -> Floats:
        return arrays.ratio(arrays.mean((table - closed) * swing), arrays.mean(swing**2))

    was, due = busy(use), busy(expected)
    amount = arrays.ratio(arrays.mean(use - closed), contrast)
    looked = np.select(
        [
            (was < 0.25) & (amount < 0.3) & (due - was > 0.5),
            (was > 0.75) & (amount > 0.7) & (was - due > 0.5),
            (np.abs(was - 0.45) < 0.2) & (np.abs(amount - 0.45) < 0.2) & (due - was > 0.4),
        ],
        [CLOSED, WORKING, REDUCED],
        UNCLEAR,
    )
    return Likeness(np.where(clear & (looked != line.category), looked, UNCLEAR), closed)


def _follows_calendar(line: Timeline, totals: Floats) -> Bools:
    """Whether a recent working day nearly always used more than a recent closed day."""
    working, closed = (
        days_before(np.where(line.category == category, totals, np.nan), DAYS_COMPARED)
        for category in (WORKING, CLOSED)
    )
    margins = (working[:, :, None] - closed[:, None, :]).reshape(len(totals), -1)
    return arrays.mean(np.sign(margins)) > 0.6


def find_odd_days(
    line: Timeline, usual: Expectation, likeness: Likeness, suspect: Bools, found: list[Span]
) -> list[Span]:
    """Events for the days that those already `found` by the day's end do not explain."""
    midnights = line.midnights.tolist()
    values = np.where(suspect, np.nan, line.values)
    beyond = _share_beyond_range(line, usual, values)
    totals = dict(_odd_totals(line, values - usual.expected, beyond))
    spans: list[Span] = []
    latest: dict[EventKind, Span] = {}
    for day, looked in enumerate(likeness.looked.tolist()):
        start, end = midnights[day : day + 2]
        if looked == CLOSED:
            kind, pattern = EventKind.CALENDAR, Pattern.LOOKED_CLOSED
        elif looked == WORKING and line.category[day] == CLOSED and beyond[day] > 0.05:
            kind, pattern = EventKind.EXCESS, None
        elif day in totals:
            kind, pattern = totals[day], Pattern.DAILY_TOTAL
        else:
            continue
        if any(span.kind is kind and span.raised <= end and span.settled > start for span in found):
            continue
        last = latest.get(kind)
        # Days that look closed, or low, on both sides of a weekend are one stretch.
        weekend = np.cumprod(line.category[day + 1 : day + 5] == CLOSED).sum()
        settled = end + 25 + 24 * int(weekend) * (kind is not EventKind.EXCESS)
        if last and end <= last.settled:
            last.end, last.settled = end, settled
        else:
            latest[kind] = Span(kind, start, end, end, settled, pattern)
            spans.append(latest[kind])
    return spans


def _share_beyond_range(line: Timeline, usual: Expectation, values: Floats) -> Floats:
    """Without each day's two most extreme hours on each side, so that a spike is told once."""
    beyond = line.by_day(values - np.clip(values, usual.floor, usual.ceiling))
    size = arrays.mean(line.by_day(np.maximum(np.abs(usual.expected), usual.level)))
    return arrays.ratio(np.sort(arrays.filled(beyond), axis=1)[:, 2:-2].mean(axis=1), size)


def _odd_totals(line: Timeline, hourly: Floats, beyond: Floats) -> Iterator[tuple[int, EventKind]]:
    """GESD on each day's use less its expected use, among the recent days of its category."""
    errors = line.by_day(hourly)
    complete = (~np.isnan(errors)).sum(axis=1) >= FEWEST_HOURS
    totals = np.where(complete & (line.midnights[1:] <= line.elapsed), arrays.mean(errors), np.nan)
    excluded = arrays.mean(line.by_day(line.excluded)) > 0
    for day in np.flatnonzero(np.abs(beyond) > LEAST_DAILY_SHARE).tolist():
        days = np.arange(max(day - DAYS_COMPARED, 0), day)
        peers = totals[days[(line.category[days] == line.category[day]) & ~excluded[days]]]
        sample = np.append(totals[day], peers[~np.isnan(peers)])
        if np.isnan(sample[0]) or len(sample) < FEWEST_TOTALS:
            continue
        if 0 in outliers(sample, len(sample) // 5, SIGNIFICANCE):
            yield day, EventKind.EXCESS if beyond[day] > 0 else EventKind.LOW
