"""Lines up a meter's readings with what was forecast for them."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import IntEnum, StrEnum

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sqlalchemy import BigInteger, func, select, type_coerce
from sqlalchemy.orm import Session

from metercast.domain.errors import InvalidInputError
from metercast.domain.hours import HOUR, ceil_hour, hour_range
from metercast.domain.weather import TEMPERATURE
from metercast.evaluation.paired_series import HOUR_SECONDS
from metercast.services.core.context import Context
from metercast.services.core.lookup import meter_row, timezone_of
from metercast.services.core.schemas import Kind, check_period
from metercast.services.readings.series import load_readings
from metercast.storage.tables.forecasts import ForecastRow
from metercast.storage.tables.meters import MeterRow

RECENT_ERROR_WINDOW = timedelta(days=28)
MAX_PERIOD = timedelta(days=3660)
MIN_HOURS_SCORED = 24


class ForecastDay(IntEnum):
    """Hours 1-24 of a forecast, or hours 25-48."""

    FIRST = 1
    SECOND = 2


class Basis(StrEnum):
    """Which forecasts the past is compared with. `both` takes a live one where there is one."""

    BOTH = "both"
    LIVE = "live"
    BACKTEST = "backtest"


_LEADS = 48
# Those of `ForecastRow.points`.
POINT_COLUMNS = ["forecast", "lower", "upper", TEMPERATURE]
# The age is that of the latest reading when the forecast began.
_COLUMNS = [*POINT_COLUMNS, "lead", "is_live", "data_age_hours"]
_KINDS = {
    Basis.BOTH: (Kind.BACKTEST, Kind.SCHEDULED),
    Basis.LIVE: (Kind.SCHEDULED,),
    Basis.BACKTEST: (Kind.BACKTEST,),
}


def get_vs_actual(
    ctx: Context,
    *,
    meter_id: int,
    start: datetime,
    end: datetime,
    day: ForecastDay = ForecastDay.FIRST,
    basis: Basis = Basis.BOTH,
) -> pd.DataFrame:
    check_length(start, end)
    with ctx.read() as session:
        return load_vs_actual(session, meter_row(session, meter_id), start, end, day, basis)


def check_length(start: datetime, end: datetime) -> None:
    check_period(start, end)
    if end - start > MAX_PERIOD:
        raise InvalidInputError(f"Ask for at most {MAX_PERIOD.days:,} days at a time.")


def load_vs_actual(
    session: Session,
    meter: MeterRow,
    start: datetime,
    end: datetime,
    day: ForecastDay = ForecastDay.FIRST,
    basis: Basis = Basis.BOTH,
) -> pd.DataFrame:
    """Each hour's `actual`, `forecast`, `lower`, `upper`, `temperature_c`, `lead` and `kind`."""
    stack = load_forecasts(session, meter, start, end, basis)
    frame = stack.line_up(day)
    frame.insert(0, "actual", load_readings(session, meter.id, stack.start, stack.end))
    kinds = np.array([Kind.BACKTEST.value, Kind.SCHEDULED.value, None], dtype=object)
    kind = kinds[frame["is_live"].fillna(-1).to_numpy(int)]
    return frame.drop(columns=["is_live", "data_age_hours"]).assign(
        kind=pd.Series(kind, frame.index, dtype=object)
    )


@dataclass(frozen=True)
class ForecastStack:
    """The forecasts that touch a period. Where two cover an hour, the later in the stack counts."""

    start: datetime
    end: datetime
    # Which of the period's hours is each forecast's first, shape (n_forecasts,).
    offsets: NDArray[np.int64]
    # Shape (n_forecasts, 48, len(_COLUMNS)).
    values: NDArray[np.float64]
    # False for the hours that were withdrawn, shape (n_forecasts, 48).
    counts: NDArray[np.bool_]

    def line_up(self, day: ForecastDay) -> pd.DataFrame:
        hours = hour_range(self.start, (self.end - self.start) // HOUR)
        leads = np.arange(24 * (day - 1), 24 * day)
        rows = self.offsets[:, None] + leads
        cells = _LEADS * np.arange(len(rows))[:, None] + leads
        inside = (rows >= 0) & (rows < len(hours)) & self.counts[:, leads]
        chosen = np.full(len(hours), -1)
        np.maximum.at(chosen, rows[inside], cells[inside])
        values = np.full((len(hours), len(_COLUMNS)), np.nan)
        values[chosen >= 0] = self.values.reshape(-1, len(_COLUMNS))[chosen[chosen >= 0]]
        return pd.DataFrame(values, hours, _COLUMNS)


def load_forecasts(
    session: Session,
    meter: MeterRow,
    start: datetime,
    end: datetime,
    basis: Basis,
    *,
    with_withdrawn: bool = True,
) -> ForecastStack:
    """A withdrawn forecast counts at most for the hours that began before it was withdrawn."""
    timezone = timezone_of(session, meter)
    start, end = (ceil_hour(moment, timezone).to_pydatetime() for moment in (start, end))
    is_live = ForecastRow.kind == Kind.SCHEDULED
    latest_reading = func.coalesce(ForecastRow.latest_reading, ForecastRow.start)
    counts_until = func.coalesce(ForecastRow.withdrawn_from, ForecastRow.end)
    times = (ForecastRow.start, latest_reading, counts_until)
    in_seconds = (type_coerce(time, BigInteger) for time in times)
    query = (
        select(ForecastRow.points, is_live, *in_seconds)
        .where(ForecastRow.meter_id == meter.id, ForecastRow.kind.in_(_KINDS[basis]))
        .where(ForecastRow.end > start, ForecastRow.start < end)
        .where(counts_until > ForecastRow.start if with_withdrawn else ForecastRow.stands())
        .order_by(is_live, ForecastRow.start)
    )
    found = session.execute(query).all()
    numbers = np.array([row[1:] for row in found], dtype=np.int64).reshape(-1, 1 + len(times))
    live, starts, latest, until = numbers.T
    values = np.empty((len(found), _LEADS, len(_COLUMNS)))
    for into, row in zip(values, found, strict=True):
        into[:, : len(POINT_COLUMNS)] = row[0][:_LEADS]
    values[..., _COLUMNS.index("lead")] = np.arange(_LEADS) + 1
    values[..., _COLUMNS.index("is_live")] = live[:, None]
    values[..., _COLUMNS.index("data_age_hours")] = (starts - latest)[:, None] // HOUR_SECONDS - 1
    offsets = (starts - int(start.timestamp())) // HOUR_SECONDS
    counts = starts[:, None] + HOUR_SECONDS * np.arange(_LEADS) < until[:, None]
    return ForecastStack(start, end, offsets, values, counts)


def error_pct(compared: pd.DataFrame) -> float | None:
    frame = compared.dropna(subset=["actual", "forecast"])
    use = frame["actual"].abs().sum()
    if len(frame) < MIN_HOURS_SCORED or not use:
        return None
    return float(100 * (frame["forecast"] - frame["actual"]).abs().sum() / use)
