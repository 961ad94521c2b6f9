"""Backtests the days that a change touched, so that the past has forecasts to compare with."""

from collections.abc import Sequence
from datetime import date, timedelta

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from metercast.domain.errors import NoHistoryError
from metercast.domain.hours import DAY, HOUR, day_start, days_between, local_date
from metercast.evaluation.backtest import backtest
from metercast.forecasting.data.leading_zeros import MIN_EVIDENCE_HOURS
from metercast.forecasting.data.reading_blocks import epoch_seconds, split_at_gaps
from metercast.services.accuracy.ranking import renew_score, store_score
from metercast.services.core.context import Context
from metercast.services.core.lookup import meter_row, timezone_of
from metercast.services.core.queue import BACKTEST_WINDOW, Period
from metercast.services.core.schemas import Kind
from metercast.services.core.withdrawal import CHANGE_AFFECTS
from metercast.services.forecasts.history import load_false_start
from metercast.services.forecasts.inputs import load_inputs
from metercast.services.forecasts.store import new_forecast_row
from metercast.services.readings.series import load_readings
from metercast.storage.tables.forecasts import ForecastRow
from metercast.storage.tables.meters import MeterRow

BACKTEST_HOURS = 48
# The newest days are backtested while the user waits. Older ones go to a backfill job.
AWAITED_DAYS = 8 * 7
RETRAIN_EVERY = timedelta(days=28)
# The days of a longer gap get no backtest: there is nothing to compare it with.
MAX_GAP_BACKTESTED = timedelta(days=31)


def days_to_backtest(ctx: Context, *, meter_id: int, changed: Sequence[Period]) -> list[date]:
    """The days whose backtest is outdated or missing, newest first."""
    with ctx.read() as session:
        meter = meter_row(session, meter_id)
        if meter.last_reading is None:
            return []
        timezone = timezone_of(session, meter)
        last = local_date(meter.last_reading, timezone)
        wanted = _days_among_readings(session, meter, last - BACKTEST_WINDOW, timezone)
        done = set(
            session.scalars(
                select(ForecastRow.day).filter_by(meter_id=meter_id, kind=Kind.BACKTEST)
            )
        )
    first, days = last - BACKTEST_WINDOW, set()
    for start, end in changed:
        since, until = local_date(start, timezone), local_date(end, timezone) + CHANGE_AFFECTS
        for day in days_between(max(first, since - DAY), until + DAY):
            # Other days have a backtest only where an undo took readings away.
            if day > since if day in done else day in wanted:
                days.add(day)
    return sorted(days, reverse=True)


def _days_among_readings(
    session: Session, meter: MeterRow, first: date, timezone: str
) -> set[date]:
    """The days from about `first` on that lie in a block of readings, after its first day."""
    since = day_start(first, timezone) - MAX_GAP_BACKTESTED
    if false_start := load_false_start(session, meter):
        # Until then, a forecast could not tell that the meter had come into use.
        since = max(since, false_start.end + (MIN_EVIDENCE_HOURS - 1) * HOUR)
    hours = load_readings(session, meter.id, since, None).index
    days = set()
    for block in split_at_gaps(epoch_seconds(hours), MAX_GAP_BACKTESTED):
        begins, ends = (local_date(hours[block][end], timezone) for end in (0, -1))
        days.update(days_between(begins + DAY, ends + DAY))
    return days


def backtest_newest(ctx: Context, *, meter_id: int, days: Sequence[date]) -> list[date]:
    """Backtest the newest of the days that one training can serve, and return the rest."""
    newest = max(days)
    batch = sorted(day for day in days if day > newest - RETRAIN_EVERY)
    try:
        with ctx.read() as session:
            timezone = timezone_of(session, meter_row(session, meter_id))
            starts = [day_start(day, timezone) for day in batch]
            end = starts[-1] + BACKTEST_HOURS * HOUR
            loaded = load_inputs(
                session, meter_id, start=starts[-1], end=end, first_start=starts[0]
            )
    except NoHistoryError:
        renew_score(ctx, meter_id=meter_id)
        return []
    rows = [
        new_forecast_row(
            loaded,
            forecast,
            kind=Kind.BACKTEST,
            issued_at=ctx.now(),
            day=local_date(forecast.start, timezone),
            replay=True,
        )
        for forecast in backtest(
            loaded.inputs,
            starts,
            hours=BACKTEST_HOURS,
            retrain_every=RETRAIN_EVERY,
            model=loaded.model,
            settings=loaded.model_settings,
        )
    ]
    with ctx.write() as session:
        meter = meter_row(session, meter_id, lock=True)
        if meter.withdrawals != loaded.withdrawals:
            return list(days)
        same_days = (
            (ForecastRow.meter_id == meter_id)
            & (ForecastRow.kind == Kind.BACKTEST)
            & ForecastRow.day.in_([row.day for row in rows])
        )
        is_newer = ForecastRow.data_version > loaded.data_version
        overtaken = set(session.scalars(select(ForecastRow.day).where(same_days, is_newer)))
        session.execute(delete(ForecastRow).where(same_days, ~is_newer))
        session.add_all(row for row in rows if row.day not in overtaken)
        store_score(session, meter)
    return [day for day in days if day < batch[0]]
