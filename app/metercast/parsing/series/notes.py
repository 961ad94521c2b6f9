"""Wording that several steps use to tell the user about a series."""

from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from metercast.domain import wording
from metercast.domain.errors import UnreadableFileError
from metercast.numerics.types import Bools
from metercast.parsing.arrays import DAY, HOUR, MINUTE
from metercast.parsing.context import ReadContext, quoted
from metercast.parsing.files.archives import ASK_THE_UTILITY
from metercast.parsing.series.raw_series import RawSeries

# Readings this far apart are called monthly.
_MIN_MONTHLY_STEP = 27 * DAY


def format_local_time(time: int, context: ReadContext) -> str:
    return f"{datetime.fromtimestamp(time, ZoneInfo(context.site.timezone)):%Y-%m-%d %H:%M}"


def format_duration(seconds: int) -> str:
    for size, noun in ((DAY, "day"), (HOUR, "hour"), (MINUTE, "minute")):
        if seconds >= size and (seconds % size == 0 or size == DAY):
            return wording.count(round(seconds / size), noun)
    return wording.count(seconds, "second")


def note_skipped_rows(raw: RawSeries, skipped: Bools, why: str, context: ReadContext) -> None:
    if skipped.any():
        first = format_local_time(raw.times[skipped][0], context)
        amount = wording.count(int(skipped.sum()), "reading")
        context.skip(f"{quoted(raw.name)}: {amount} {why}, the first at {first}.")


def unusable_step_error(raw: RawSeries) -> UnreadableFileError:
    """For a series whose step is unknown, uneven or longer than an hour."""
    name, steps = quoted(raw.name), np.diff(raw.times)
    if raw.lengths is not None and raw.lengths.any():
        steps = np.maximum(raw.lengths, np.median(steps) if len(steps) else 0)
    if not len(steps):
        return UnreadableFileError(
            f"{name} has a single reading, so its interval is unknown. Export a longer period."
        )
    step = int(np.median(steps))
    if step <= HOUR:
        return UnreadableFileError(
            f"The readings of {name} come at uneven times, or at a step that does not divide an "
            "hour. Export them every 5, 15, 30 or 60 minutes, or as a running total."
        )
    is_monthly = step >= _MIN_MONTHLY_STEP
    content = "monthly totals" if is_monthly else f"one reading every {format_duration(step)}"
    return UnreadableFileError(
        f"{name} holds {content}, and a forecast needs every hour. {ASK_THE_UTILITY}"
    )
