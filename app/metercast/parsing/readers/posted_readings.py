"""Readings that a script posts as times and numbers."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from metercast.domain.errors import InvalidInputError
from metercast.domain.hours import FIRST_YEAR, LAST_YEAR
from metercast.domain.site import Site
from metercast.numerics.types import Ints
from metercast.parsing import limits
from metercast.parsing.answers import Answers
from metercast.parsing.arrays import HOUR, most_frequent
from metercast.parsing.context import ReadContext
from metercast.parsing.results import MeterSeries
from metercast.parsing.series.duplicates import sort_and_deduplicate
from metercast.parsing.series.meter_series import to_meter_series
from metercast.parsing.series.notes import format_local_time
from metercast.parsing.series.raw_series import RawSeries
from metercast.parsing.series.steps import infer_lengths
from metercast.parsing.text.numbers import ABSURD_MAGNITUDE
from metercast.parsing.text.unit_table import parse_measure


def read_points(
    times: Sequence[datetime],
    values: Sequence[float],
    site: Site,
    *,
    unit: str,
    step: timedelta | None = None,
    running_total: bool = False,
) -> MeterSeries:
    """Turn `values` at time-zone-aware `times` into a meter's complete hours, in kWh or m3.

    Each time starts an interval of `step`, which must divide an hour, and is inferred if not given.
    With `running_total`, each value is instead a read of the meter's cumulative register. `unit`
    is one of the choices for `Answers.unit`, and `site` says when the building's hours start.

    Returns a `MeterSeries`, which has no hours if the readings complete none. Raises
    `InvalidInputError` if they cannot be used, or `TooLargeError` if they span too many years.
    """
    context = ReadContext(site, is_posted=True)
    measure = parse_measure(Answers(unit=unit).unit or "")
    if measure is None:
        raise InvalidInputError("The readings need a unit, such as kWh or m3.")
    if running_total and measure.is_rate:
        raise InvalidInputError(f"A running total cannot be in {measure.name}. Use kWh or m3.")
    _check_points(times, values)
    seconds = np.array([round(time.timestamp()) for time in times])
    limits.check_span(np.ptp(seconds))
    amounts = np.array(values, float)
    raw = RawSeries("readings", measure, seconds, amounts, is_running_total=running_total)
    raw = sort_and_deduplicate(raw, context)
    if not running_total:
        length = _infer_step(raw.times) if step is None else _step_in_seconds(step)
        _check_on_grid(raw.times, length, context)
        raw = replace(raw, lengths=np.full(len(raw.times), length))
    return to_meter_series(raw, context)


def _check_points(times: Sequence[datetime], values: Sequence[float]) -> None:
    if len(times) == 0 or len(times) != len(values):
        raise InvalidInputError("Send at least one reading, each with a time and a value.")
    for time in times:
        if time.utcoffset() is None or not FIRST_YEAR <= time.year <= LAST_YEAR:
            raise InvalidInputError(
                f"The time {time.isoformat()} needs an offset, as in 2025-03-01T09:00:00Z, "
                f"and a year from {FIRST_YEAR} to {LAST_YEAR}."
            )
    if not all(abs(value) < ABSURD_MAGNITUDE for value in values):
        raise InvalidInputError("Every value must be a finite number. Leave out missing readings.")


def _step_in_seconds(step: timedelta) -> int:
    seconds = step.total_seconds()
    if seconds < 1 or seconds % 1 or HOUR % seconds:
        raise InvalidInputError("The step must divide an hour, as 5, 15, 30 and 60 minutes do.")
    return int(seconds)


def _infer_step(times: Ints) -> int:
    """A lone reading is taken for an hour's."""
    gaps = np.diff(times)
    if not len(gaps):
        return HOUR
    step = int(gaps.min())
    if most_frequent(gaps) != step or (infer_lengths(times) != step).any():
        raise InvalidInputError(
            "The times do not show how long each reading lasts. Give the step: an hour or less."
        )
    return step


def _check_on_grid(times: Ints, step: int, context: ReadContext) -> None:
    off_grid = (times - context.hour_offset) % step != 0
    if off_grid.any():
        raise InvalidInputError(
            f"The reading at {format_local_time(times[off_grid][0], context)}, building time, does "
            f"not start one of the hour's steps of {step / 60:g} minutes. "
            "Correct its time, or give the step."
        )
