"""Meter faults as they unfold: each is raised at the first hour that makes it certain.

What a meter has often done in the last four weeks (zero at night, coarse steps, a daily burst)
is never a fault.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from metercast.detection.day_grid import CLOSED, FEWEST_DAYS, Timeline, days_before
from metercast.detection.events import EventKind, Pattern, Span
from metercast.detection.heating_season import WARM_DEGREES, Season, judge_season
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats

DAYS_COMPARED = 28
SAME_FAULT_HOURS = 48
SHORTEST_GAP = 3
# A run is stuck once the odds against it pass e to this power: five repeats on a fine meter.
STUCK_SURPRISE = 18.0
FAMILIAR_VALUE_HOURS = 7 * 24
# On a meter that is often at zero: the hours of a run that must be ones it never rests in.
UNUSUAL_ZEROS = 6
SPELL_DEGREES = 5.0
# Where no hour is sure of a draw: the odds against a rest, and how it compares with earlier ones.
DEAD_SURPRISE = 14.0
DEAD_HOURS = 48
DEAD_OVER_USUAL = 1.5
# A meter has a base load if it drops to zero on fewer days than this share.
RARELY = 0.06
BASE_LOAD_SHARE = 0.1
DOUBTFUL_ZEROS = 3
LONG_RUN = 4
SPIKE_DAYS_COMPARED = 84
SPIKE_OVER_USUAL = 1.7
SPIKE_OVER_PEAK = 0.4
# A meter is bursty if it often stops, and its usual jump is this share of its peak.
BURSTY = 0.8
BURSTS_A_DAY = 0.5
SPIKE_OVER_BURST = 3.0


@dataclass(frozen=True, eq=False)
class Faults:
    """`faulty` hours follow a fault's raising. `suspect` ones may yet turn out to be a fault."""

    spans: list[Span]
    faulty: Bools
    suspect: Bools


def find_faults(line: Timeline) -> Faults:
    values = line.values
    table = line.by_day(np.where(line.excluded, np.nan, values))
    lowest = _usual(np.fmin.reduce(table, axis=1))[line.day]
    peak = _usual(np.fmax.reduce(np.abs(table), axis=1))[line.day]
    dead = (values == 0) | ((lowest > 0) & (np.abs(values) <= 0.02 * lowest))
    repeats = (values == arrays.shifted(values, 1)) & ~dead
    counted = ~np.isnan(values) & ~line.excluded
    season = judge_season(line, table)
    zeros = list(_zeros(line, dead, counted, lowest, peak, season))
    # Judged twice, so that one stuck run does not make the next look like a habit.
    stuck: list[Span] = []
    for _ in range(2):
        innocent = counted & ~dead & (~_after_raising(stuck, len(values)) | line.trusted)
        repeat_chance = chance_of(line, repeats, innocent)
        stuck = list(_stuck(line, innocent, repeats, repeat_chance))
    faulty = _after_raising(zeros + stuck, len(values))
    spikes = _spikes(line, np.where(dead & (lowest > 0), np.nan, values), peak, lowest, season)
    spans = [span for found in (zeros, stuck, spikes, _gaps(line)) for span in _joined(found)]
    suspect = faulty | (repeats & (repeat_chance < 0.1)) | (dead & (lowest > 0))
    return Faults(spans, faulty, suspect)


def _after_raising(spans: list[Span], count: int) -> Bools:
    flags = np.zeros(count, bool)
    for span in spans:
        flags[span.raised - 1 : span.end] = True
    return flags


def _compared(daily: Floats, count: int = DAYS_COMPARED) -> Floats:
    """For each day, the days before it, or nothing if they are too few to judge by."""
    earlier = days_before(daily, count)
    enough = (~np.isnan(earlier)).sum(axis=-1, keepdims=True) >= FEWEST_DAYS
    return np.where(enough, earlier, np.nan)


def _usual(daily: Floats) -> Floats:
    return arrays.median(_compared(daily))


def _third_highest(daily: Floats) -> Floats:
    """Of the weeks before each day, so that an earlier fault or two do not raise the bar."""
    return -np.sort(-_compared(daily, SPIKE_DAYS_COMPARED), axis=1)[:, 2]


def chance_of(line: Timeline, flags: Bools, counted: Bools) -> Floats:
    """How often each clock hour was flagged lately, on closed days or on open ones."""
    earlier = _compared(line.by_day(np.where(counted, flags, np.nan)))
    closed = (line.category == CLOSED).astype(float)
    alike = days_before(closed, DAYS_COMPARED) == closed[:, None]
    return line.by_hour(arrays.mean(earlier, weights=np.where(alike, 1, 0.01)[:, None]))


def _fault(kind: EventKind, start: int, raised: int, end: int) -> Span:
    return Span(kind, start, raised, end, end + SAME_FAULT_HOURS, Pattern.METER_FAULT)


def _zeros(
    line: Timeline, dead: Bools, counted: Bools, lowest: Floats, peak: Floats, season: Season
) -> Iterator[Span]:
    values, day = line.values, line.day
    known = np.flatnonzero(~np.isnan(values))
    # Skipping the gaps keeps a dropout in one piece.
    runs = [(known[max(first - 1, 0)], known[first:end]) for first, end in arrays.runs(dead[known])]
    begins = np.zeros(len(values), bool)
    begins[[run[0] for _, run in runs]] = True
    daily = arrays.mean(line.by_day(np.where(counted, begins, np.nan)))
    resting = arrays.mean(_compared(np.ceil(daily), 2 * DAYS_COMPARED))[day]
    # Boilers stop in a mild spell, and chillers in a cool one.
    mildness = line.temperature - _usual(arrays.mean(line.by_day(line.temperature)))[day]
    usual_weather = ~(np.abs(mildness) > SPELL_DEGREES)
    chance = np.where(usual_weather & ~season.may_rest, chance_of(line, dead, counted), 1.0)
    surprise = -np.log(np.maximum(arrays.filled(chance, 1.0), 0.1))
    rests = np.where(counted, 0.0, np.nan)
    for _, run in runs:
        rests[run[-1]] = len(run)
    longest = _third_highest(np.fmax.reduce(line.by_day(rests), axis=1))[day]
    longest = np.maximum(DEAD_OVER_USUAL * longest, DEAD_HOURS)
    for previous, run in runs:
        start = run[0]
        if resting[start] < RARELY and lowest[start] > 0:
            # Use that sinks to zero step by step, as under solar panels, may be real.
            sudden = values[previous] > 0.5 * lowest[start] > 0.5 * BASE_LOAD_SHARE * peak[start]
            hours = run if sudden else run[~season.may_rest[run]]
            certain = hours[0 if sudden else DOUBTFUL_ZEROS - 1 :]
        elif season.has_dwindled[start] and not line.temperature[start] < WARM_DEGREES:
            continue
        else:
            hours = run[chance[run] < 0.03]
            certain = hours[UNUSUAL_ZEROS - 1 :]
            # The hours after which the rest has gone on for too long, if nothing raised it before.
            too_long = np.arange(1, len(run) + 1) >= longest[start]
            silent = run[too_long & (np.cumsum(surprise[run]) >= DEAD_SURPRISE)]
            if len(silent) and not season.has_dwindled[start] and (certain[:1] > silent[0]).all():
                hours, certain = run[surprise[run] > 0], silent
        if len(certain):
            yield _fault(EventKind.ZERO, int(hours[0]), int(certain[0]) + 1, int(run[-1]) + 1)


def _stuck(line: Timeline, innocent: Bools, repeats: Bools, chance: Floats) -> Iterator[Span]:
    surprise = -np.log(np.maximum(arrays.filled(chance, 1.0), 0.02))
    held = np.full(len(repeats), np.nan)
    for start, end in arrays.runs(repeats):
        if end - start < LONG_RUN:
            continue
        certain = np.cumsum(surprise[start:end]) >= STUCK_SURPRISE
        # A coarse meter rests on the same value again and again, and longer over a holiday.
        if (held[max(start - DAYS_COMPARED * 24, 0) : start] == line.values[start]).sum() >= 3:
            certain[:FAMILIAR_VALUE_HOURS] = False
        if certain.any():
            yield _fault(EventKind.STUCK, start, start + int(certain.argmax()) + 1, end)
        if innocent[start]:
            held[start] = line.values[start]


def _spikes(
    line: Timeline, values: Floats, peak: Floats, lowest: Floats, season: Season
) -> list[Span]:
    """A spike ends with the hour that fell back: until then it could be a change of level."""
    found = []
    # One cloud, or one bath, can swing a meter without a base load through its whole range.
    least = np.where(lowest > 0, SPIKE_OVER_PEAK * peak, 1.5 * peak - lowest)
    stops = (values == 0) & (arrays.shifted(values, 1) != 0)
    stops_a_day = arrays.mean(_compared(24 * arrays.mean(line.by_day(stops))))[line.day]
    # Heating that has been off may fire on a cold morning as hard as in colder weeks.
    highest = _third_highest(np.fmax.reduce(line.by_day(values), axis=1))[line.day]
    least = np.where(season.may_fire & (stops_a_day > 0), np.fmax(least, highest), least)
    # Far below zero is a spike too, where a dip that stays above it is just low use.
    downward = np.where(values < np.minimum(lowest, 0), -values, -np.maximum(values, lowest))
    for signed, possible in ((values, values > 0), (downward, values < np.minimum(lowest, 0))):
        for width in (1, 2):
            top = np.minimum(signed, arrays.shifted(signed, width - 1))
            rise = top - np.maximum(arrays.shifted(signed, width), arrays.shifted(signed, -1))
            daily = np.fmax.reduce(line.by_day(arrays.shifted(rise, 1)), axis=1)
            usual = _third_highest(daily)[line.day]
            is_bursty = (stops_a_day >= BURSTS_A_DAY) & (usual >= BURSTY * peak)
            bar = np.maximum(np.where(is_bursty, SPIKE_OVER_BURST, SPIKE_OVER_USUAL) * usual, least)
            for last in np.flatnonzero((rise > bar) & (peak > 0) & possible).tolist():
                found.append(_fault(EventKind.SPIKE, last + 1 - width, last + 2, last + 2))
    return sorted(found, key=lambda span: (span.raised, span.start))


def _gaps(line: Timeline) -> Iterator[Span]:
    for start, end in arrays.runs(np.isnan(line.values[: line.elapsed])):
        if start > 0 and end - start >= SHORTEST_GAP:
            yield _fault(EventKind.MISSING, start, start + SHORTEST_GAP, end)


def _joined(spans: Iterable[Span]) -> list[Span]:
    """A fault that comes and goes is one event."""
    joined: list[Span] = []
    for span in spans:
        if joined and span.raised <= joined[-1].settled:
            joined[-1].end, joined[-1].settled = span.end, span.settled
        else:
            joined.append(span)
    return joined
