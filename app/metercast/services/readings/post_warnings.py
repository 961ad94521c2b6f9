"""Tells a script what a file's preview would tell a person."""

from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from sqlalchemy.orm import Session

from metercast.domain import wording
from metercast.numerics.types import Ints
from metercast.parsing.arrays import DAY, HOUR, hourly_series, run_starts, sorted_unique
from metercast.parsing.series.notes import format_duration
from metercast.parsing.series.resample_running_totals import MAX_READ_GAP
from metercast.services.core.lookup import timezone_of
from metercast.services.readings.arrivals import PENDING_IMPORT
from metercast.services.readings.ledger import ReadingsImport
from metercast.services.readings.plausibility import warnings_about_hours
from metercast.services.readings.weeks import WEEK
from metercast.storage.hourly import to_time
from metercast.storage.tables.meters import MeterRow

# So many weeks on each side of a post are searched for the counter's next read.
_MAX_WEEKS_TO_NEXT_READ = 6


def post_warnings(session: Session, meter: MeterRow, plan: ReadingsImport) -> list[str]:
    """Call it before the plan is applied."""
    zone = ZoneInfo(timezone_of(session, meter))
    if len(plan.arrivals.reads()):
        hours = plan.derivation.hours
        own = hours.take(hours.import_ids == PENDING_IMPORT)
        hourly = hourly_series(own.starts, own.values)
        found = [_too_seldom(plan), _off_course(plan, zone)]
    else:
        hourly, found = (
            _hourly_pace(plan),
            [_under_coarser_hour(plan, zone), _no_hour_complete(plan)],
        )
    return [*warnings_about_hours(session, meter, hourly), *filter(None, found)]


def _hourly_pace(plan: ReadingsImport) -> pd.Series:
    """The use of each hour, had all of it gone as its posted part did."""
    posted = plan.arrivals
    hours = _hours_of(plan)
    firsts = run_starts(hours)
    shares = np.add.reduceat(posted.lengths, firsts) / HOUR
    return hourly_series(hours[firsts], np.add.reduceat(posted.values, firsts) / shares)


def _hours_of(plan: ReadingsImport) -> Ints:
    return plan.arrivals.starts - (plan.arrivals.starts - plan.hour_offset) % HOUR


def _too_seldom(plan: ReadingsImport) -> str | None:
    posted = plan.arrivals.starts
    own_weeks = range(posted[0] // WEEK - 1, posted[-1] // WEEK + 2)
    shortest = _shortest_gap(plan, own_weeks)
    if shortest is None:
        reach = _MAX_WEEKS_TO_NEXT_READ
        shortest = _shortest_gap(plan, range(own_weeks.start - reach, own_weeks.stop + reach))
    if shortest is None or shortest <= MAX_READ_GAP:
        return None
    apart = format_duration(round(shortest / 60) * 60)
    return (
        f"The counter's reads are {apart} apart, so they give no hour. "
        "Read it at least once an hour."
    )


def _shortest_gap(plan: ReadingsImport, weeks: range) -> int | None:
    """From a posted read to any other in these weeks."""
    times = sorted_unique(plan.history.arrivals(weeks).reads().starts)
    is_posted = np.isin(times, plan.arrivals.starts)
    gaps = np.diff(times)[is_posted[1:] | is_posted[:-1]]
    return int(gaps.min()) if len(gaps) else None


def _off_course(plan: ReadingsImport, zone: ZoneInfo) -> str | None:
    times = np.intersect1d(plan.derivation.off_course, plan.arrivals.starts)
    if not len(times):
        return None
    return (
        f"The counter leaves its course in {wording.count(len(times), 'read')}, the first at "
        f"{_local(times[0], zone)}. A jump is not counted as use. Check the unit and the meter."
    )


def _under_coarser_hour(plan: ReadingsImport, zone: ZoneInfo) -> str | None:
    hours = plan.derivation.hours
    kept = np.intersect1d(hours.starts[hours.import_ids != PENDING_IMPORT], _hours_of(plan))
    if not len(kept):
        return None
    return (
        f"These readings cover only part of {wording.count(len(kept), 'hour')} stored at another "
        f"step, the first at {_local(kept[0], zone)}. Post the rest of an hour to change its value."
    )


def _no_hour_complete(plan: ReadingsImport) -> str | None:
    """A live feed often leaves an hour open, but not every hour for more than a day."""
    start, end = plan.period()
    if end - start <= DAY or np.isin(_hours_of(plan), plan.derivation.hours.starts).any():
        return None
    return "These readings complete no hour. Post every interval, and check interval_minutes."


def _local(time: int, zone: ZoneInfo) -> str:
    return f"{to_time(time).astimezone(zone):%Y-%m-%d %H:%M}, building time"
