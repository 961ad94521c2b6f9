"""How well Metercast's own forecasts of a meter did."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
from pydantic import Field
from sqlalchemy.orm import Session

from metercast.domain.hours import DAY, HOUR, day_start
from metercast.domain.meter_kinds import Measures
from metercast.domain.units import Unit
from metercast.evaluation.metrics import Metrics, measure
from metercast.evaluation.reports import AccuracyReport, assess
from metercast.services.accuracy.targets import load_targets
from metercast.services.core.context import Context
from metercast.services.core.lookup import meter_row, site_of
from metercast.services.core.schemas import Kind, Record, check_period
from metercast.services.forecasts.history import without_leading_zeros
from metercast.services.forecasts.inputs import no_history_error
from metercast.services.forecasts.vs_actual import Basis, ForecastDay, check_length, load_forecasts
from metercast.services.readings.marked_periods import without_marked_faults
from metercast.services.readings.series import load_readings
from metercast.storage.tables.meters import MeterRow

DEFAULT_DAYS = 365
OLD_READINGS = timedelta(days=2)
# The readings that say what the building can do, however short the period.
HISTORY = timedelta(days=365)
# Repeating last week, across a clock change.
_WEEK_BEFORE = timedelta(days=8)


@dataclass(frozen=True)
class AccuracyView:
    """The period ends with `last_day` or the latest reading. `days` counts without `first_day`."""

    first_day: date | None = None
    last_day: date | None = None
    days: int = DEFAULT_DAYS
    day: ForecastDay = ForecastDay.FIRST
    basis: Basis = Basis.BOTH


class ForecastSource(Record):
    """The hours that one kind of forecast contributes."""

    kind: Kind
    metrics: Metrics
    stale_hours: int = Field(description="Hours forecast from readings over two days old.")
    stale_days: float | None = Field(description="How old those readings were: the median.")


class Accuracy(Record):
    meter_id: int
    unit: Unit
    start: datetime
    end: datetime
    day: ForecastDay
    basis: Basis
    sources: list[ForecastSource]
    hours_left_out: int = Field(description="Hours with a reading that no forecast was made for.")
    report: AccuracyReport


def get_accuracy(ctx: Context, *, meter_id: int, view: AccuracyView) -> Accuracy:
    with ctx.read() as session:
        meter = meter_row(session, meter_id)
        site = site_of(session, meter.building_id)
        stack = load_forecasts(session, meter, *_period(meter, view, site.timezone), view.basis)
        readings = load_history(session, meter, stack.start, stack.end)
        targets = load_targets(session, [meter_id])[meter_id]
    days = {day: stack.line_up(day) for day in ForecastDay}
    actual = readings.reindex(days[view.day].index).to_numpy()
    frame = days.pop(view.day).assign(actual=actual)
    (other_day,) = days.values()
    frame = frame.iloc[_span_of_true(frame["forecast"].notna() & frame["actual"].notna())]
    report = assess(
        frame,
        site,
        targets,
        history=readings[readings.index < frame.index[0]] if len(frame) else None,
        # A day without a backtest was never asked for. One without a scheduled forecast failed.
        count_missing=view.basis is Basis.LIVE,
        other_leads=other_day.assign(actual=actual),
        bursty=meter.measures == Measures.HOT_WATER,
    )
    return Accuracy(
        meter_id=meter_id,
        unit=Unit(meter.unit),
        start=stack.start,
        end=stack.end,
        day=view.day,
        basis=view.basis,
        sources=sources_of(frame),
        hours_left_out=int(np.isfinite(actual).sum()) - report.hours,
        report=report,
    )


def load_history(session: Session, meter: MeterRow, start: datetime, end: datetime) -> pd.Series:
    """The period's sound readings, and the earlier ones that judging it needs."""
    since = min(start - _WEEK_BEFORE, end - HISTORY)
    readings = without_leading_zeros(session, meter, load_readings(session, meter.id, since, end))
    return without_marked_faults(session, meter.id, readings)


def sources_of(frame: pd.DataFrame) -> list[ForecastSource]:
    """From the `actual` beside the columns of `ForecastStack.line_up`."""
    actual, forecast, lower, upper, is_live, age = (
        frame[name].to_numpy()
        for name in ("actual", "forecast", "lower", "upper", "is_live", "data_age_hours")
    )
    sources = []
    for kind, live in ((Kind.SCHEDULED, 1), (Kind.BACKTEST, 0)):
        rows = (is_live == live) & np.isfinite(actual)
        if rows.any():
            stale = age[rows & (age > OLD_READINGS / HOUR)]
            sources.append(
                ForecastSource(
                    kind=kind,
                    metrics=measure(
                        actual[rows], forecast[rows], lower=lower[rows], upper=upper[rows]
                    ),
                    stale_hours=stale.size,
                    stale_days=float(np.median(stale)) / 24 if stale.size else None,
                )
            )
    return sources


def _period(meter: MeterRow, view: AccuracyView, timezone: str) -> tuple[datetime, datetime]:
    if meter.last_reading is None:
        raise no_history_error(meter)
    check_period(view.first_day, view.last_day)
    end = day_start(view.last_day + DAY, timezone) if view.last_day else meter.last_reading + HOUR
    start = day_start(view.first_day, timezone) if view.first_day else end - view.days * DAY
    end = max(start, end)
    check_length(start, end)
    return start, end


def _span_of_true(chosen: "pd.Series[bool]") -> slice:
    rows = np.flatnonzero(chosen)
    return slice(rows[0], rows[-1] + 1) if rows.size else slice(0)
