"""Lines up a meter's readings with what was forecast for them."""

from datetime import datetime, timedelta
from enum import IntEnum, StrEnum

import numpy as np
import pandas as pd
from sqlalchemy import select
from sqlalchemy.orm import Session

from metercast.domain.errors import InvalidInputError
from metercast.domain.hours import HOUR, ceil_hour, hour_range
from metercast.domain.weather import TEMPERATURE
from metercast.services.context import Context
from metercast.services.issued import Kind
from metercast.services.lookup import meter_row, timezone_of
from metercast.services.readings import load_readings
from metercast.services.records import check_period
from metercast.storage.tables import ForecastRow, MeterRow

RECENT = timedelta(days=28)
LONGEST_PERIOD = timedelta(days=3660)
FEWEST_HOURS_JUDGED = 24


class ForecastDay(IntEnum):
    """Hours 1-24 of a forecast, or hours 25-48."""

    FIRST = 1
    SECOND = 2


class Basis(StrEnum):
    """Which forecasts the past is compared with. `both` takes a live one where there is one."""

    BOTH = "both"
    LIVE = "live"
    BACKTEST = "backtest"


# Later kinds are laid over earlier ones.
_KINDS = {
    Basis.BOTH: (Kind.BACKTEST, Kind.SCHEDULED),
    Basis.LIVE: (Kind.SCHEDULED,),
    Basis.BACKTEST: (Kind.BACKTEST,),
}


def get_comparison(
    ctx: Context,
    *,
    meter_id: int,
    start: datetime,
    end: datetime,
    day: ForecastDay = ForecastDay.FIRST,
    basis: Basis = Basis.BOTH,
) -> pd.DataFrame:
    check_period(start, end)
    if end - start > LONGEST_PERIOD:
        raise InvalidInputError(f"Ask for at most {LONGEST_PERIOD.days:,} days at a time.")
    with ctx.read() as session:
        return compare(session, meter_row(session, meter_id), start, end, day, basis)


def compare(
    session: Session,
    meter: MeterRow,
    start: datetime,
    end: datetime,
    day: ForecastDay = ForecastDay.FIRST,
    basis: Basis = Basis.BOTH,
) -> pd.DataFrame:
    """Each hour's `actual`, `forecast`, `lower`, `upper`, `temperature_c`, `lead` and `kind`."""
    timezone = timezone_of(session, meter)
    start, end = (ceil_hour(moment, timezone).to_pydatetime() for moment in (start, end))
    hours = hour_range(start, (end - start) // HOUR)
    values = np.full((len(hours), 5), np.nan)
    kinds = np.full(len(hours), None, dtype=object)
    leads = np.arange(24 * (day - 1), 24 * day)
    for kind in _KINDS[basis]:
        query = (
            select(ForecastRow.start, ForecastRow.points)
            .filter_by(meter_id=meter.id, kind=kind)
            .where(ForecastRow.end > start, ForecastRow.start < end)
            .order_by(ForecastRow.start)
        )
        for issued_from, points in session.execute(query):
            rows = (issued_from - start) // HOUR + leads
            inside = (rows >= 0) & (rows < len(hours))
            values[rows[inside], :4] = points[leads[inside]]
            values[rows[inside], 4] = leads[inside] + 1
            kinds[rows[inside]] = kind.value
    frame = pd.DataFrame(values, hours, ["forecast", "lower", "upper", TEMPERATURE, "lead"])
    frame.insert(0, "actual", load_readings(session, meter.id, start, end))
    return frame.assign(kind=pd.Series(kinds, hours, dtype=object))


def recent_error_pct(session: Session, meter: MeterRow) -> float | None:
    """The backtests' first-day error over the last four weeks with readings, as a share of use."""
    if meter.last_reading is None:
        return None
    end = meter.last_reading + HOUR
    return error_pct(compare(session, meter, end - RECENT, end, basis=Basis.BACKTEST))


def error_pct(compared: pd.DataFrame) -> float | None:
    frame = compared.dropna(subset=["actual", "forecast"])
    use = frame["actual"].abs().sum()
    if len(frame) < FEWEST_HOURS_JUDGED or not use:
        return None
    return float(100 * (frame["forecast"] - frame["actual"]).abs().sum() / use)
