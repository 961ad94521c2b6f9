"""Readings that a script posts as times and numbers."""

from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np

from metercast.domain.errors import AmbiguousFileError, InvalidInputError
from metercast.domain.hours import FIRST_YEAR, LAST_YEAR
from metercast.domain.site import Site
from metercast.numerics.types import Ints
from metercast.parsing import limits
from metercast.parsing.answers import Answers
from metercast.parsing.arrays import HOUR, commonest
from metercast.parsing.context import Context
from metercast.parsing.results import MeterSeries
from metercast.parsing.series.finalize import to_series
from metercast.parsing.series.raw_series import Track, in_order, local_time
from metercast.parsing.series.resample_intervals import infer_lengths
from metercast.parsing.text.unit_table import measure_named


def read_points(
    times: Sequence[datetime],
    values: Sequence[float],
    site: Site,
    *,
    unit: str,
    step: timedelta | None = None,
    running_total: bool = False,
) -> MeterSeries:
    """Each time starts an interval of an hour or less, or is that of a running total's read."""
    context = Context(site)
    measure = measure_named(Answers(unit=unit).unit or "")
    if measure is None:
        raise InvalidInputError("The readings need a unit, such as kWh or m3.")
    if running_total and measure.is_rate:
        raise InvalidInputError(f"A running total cannot be in {measure.name}. Use kWh or m3.")
    _check(times, values)
    moments = np.array([round(time.timestamp()) for time in times])
    limits.check_span(np.ptp(moments))
    track = Track("readings", measure, moments, np.array(values, float), is_total=running_total)
    try:
        track = in_order(track, context)
    except AmbiguousFileError as error:
        problem = error.question.text.removesuffix(" Which of the duplicates count?")
        raise InvalidInputError(f"{problem} Send each time once.") from error
    if not running_total:
        length = _checked_step(track.times, step, context)
        track = Track(
            track.name, measure, track.times, track.values, np.full(len(track.times), length)
        )
    return to_series(track, context)


def _check(times: Sequence[datetime], values: Sequence[float]) -> None:
    if len(times) == 0 or len(times) != len(values):
        raise InvalidInputError("Send at least one reading, each with a time and a value.")
    for time in times:
        if time.utcoffset() is None or not FIRST_YEAR <= time.year <= LAST_YEAR:
            raise InvalidInputError(
                f"The time {time.isoformat()} needs an offset, as in 2025-03-01T09:00:00Z, "
                f"and a year from {FIRST_YEAR} to {LAST_YEAR}."
            )
    if not all(abs(value) < 1e20 for value in values):
        raise InvalidInputError("Every value must be a finite number. Leave out missing readings.")


def _checked_step(times: Ints, step: timedelta | None, context: Context) -> int:
    gaps = np.diff(times)
    if step is not None:
        seconds = step.total_seconds()
        if seconds < 1 or seconds % 1 or HOUR % seconds:
            raise InvalidInputError("The step must divide an hour, as 5, 15, 30 and 60 minutes do.")
    else:
        seconds = int(gaps.min()) if len(gaps) else HOUR
        is_even = not len(gaps) or (
            commonest(gaps) == seconds and (infer_lengths(times) == seconds).all()
        )
        if not is_even:
            raise InvalidInputError(
                "The times do not show how long each reading lasts. Give the step: an hour or less."
            )
    astray = (times - context.hour_offset) % int(seconds) != 0
    if astray.any():
        raise InvalidInputError(
            f"The reading at {local_time(times[astray][0], context)}, building time, does not "
            f"start one of the hour's steps of {seconds / 60:g} minutes. "
            "Correct its time, or give the step."
        )
    return int(seconds)
