"""Tomorrow in a few figures: its total, peak and cost, and where they come from."""

from datetime import date, datetime, timedelta

import pandas as pd
from pydantic import Field
from sqlalchemy.orm import Session

from metercast.domain.calendar import DayCategory
from metercast.domain.hours import DAY, HOUR, day_hours, day_start, local_date
from metercast.domain.meter_kinds import USES
from metercast.domain.site import Site
from metercast.domain.units import Unit
from metercast.forecasting.solar.surplus import generation_sign
from metercast.services.buildings.meters import Meter
from metercast.services.core.context import Context
from metercast.services.core.lookup import building_row, meter_row, site_of
from metercast.services.core.schemas import Record
from metercast.services.forecasts.issuing import current_forecast
from metercast.services.forecasts.store import PARTS, DayTotal, hour_slice, latest_covering
from metercast.services.readings.series import load_readings
from metercast.storage.tables.meters import MeterRow

# Tomorrow can end 49 hours from the next, where the clock goes back.
MAX_HOURS_TO_TOMORROWS_END = 49
# A typical day is the median of this many like days, within this time of the last reading.
TYPICAL_OF_DAYS = 8
TYPICAL_WITHIN = timedelta(weeks=12)


class Part(Record):
    name: str = Field(description="`usual`, `weather`, `calendar`, `recent` or `drivers`.")
    total: float
    hourly: list[float]


class Tomorrow(Record):
    day: date
    category: DayCategory
    day_name: str = Field(description="The holiday or date range, if any.")
    forecast_id: int
    unit: Unit
    total: float
    lower: float
    upper: float
    peak: float = Field(description="The most in one hour.")
    peak_at: datetime
    cost: float | None
    currency: str | None
    typical_total: float | None = Field(
        description=f"The median of the last {TYPICAL_OF_DAYS} whole days of the same category."
    )
    change_pct: float | None = Field(description="The total against the typical one.")
    hours: list[datetime]
    hourly: list[float]
    parts: list[Part] = Field(description="They add up to the forecast.")


def get_tomorrow(ctx: Context, *, meter_id: int) -> Tomorrow:
    """From the latest forecast that covers all of tomorrow, made on the spot if there is none."""
    while (tomorrow := find_tomorrow(ctx, meter_id=meter_id)) is None:
        current_forecast(ctx, meter_id=meter_id, hours=MAX_HOURS_TO_TOMORROWS_END)
    return tomorrow


def find_tomorrow(ctx: Context, *, meter_id: int) -> Tomorrow | None:
    with ctx.read() as session:
        meter = meter_row(session, meter_id)
        site = site_of(session, meter.building_id)
        day = local_date(ctx.now(), site.timezone) + DAY
        hours = day_hours(day, site.timezone)
        row = latest_covering(session, meter, hours[0], hours[-1] + HOUR)
        if row is None:
            return None
        typical = _typical_total(session, meter, site, day)
        span = hour_slice(row, hours[0], hours[-1] + HOUR)
        hourly = row.points[span, 0]
        total = next(t for t in map(DayTotal.model_validate, row.details["days"]) if t.day == day)
        # Some meters log what they give as negative, and then more is further below zero.
        sign = 1 if meter.role in USES else generation_sign(hourly)
        peak = int((sign * hourly).argmax())
        described = site.calendar.describe(day)
        parts = [] if row.parts is None else zip(PARTS, row.parts[span].T, strict=False)
        return Tomorrow(
            day=day,
            category=described.category,
            day_name=described.name,
            forecast_id=row.id,
            unit=Unit(meter.unit),
            total=total.total,
            lower=total.lower,
            upper=total.upper,
            peak=hourly[peak],
            peak_at=hours[peak].to_pydatetime(),
            cost=Meter.model_validate(meter).cost(total.total),
            currency=building_row(session, meter.building_id).currency,
            typical_total=typical,
            change_pct=100 * sign * (total.total - typical) / abs(typical) if typical else None,
            hours=list(hours.to_pydatetime()),
            hourly=hourly.tolist(),
            parts=[Part(name=name, total=v.sum(), hourly=v.tolist()) for name, v in parts],
        )


def _typical_total(session: Session, meter: MeterRow, site: Site, day: date) -> float | None:
    if meter.last_reading is None:
        return None
    since = day_start(local_date(meter.last_reading, site.timezone) - TYPICAL_WITHIN, site.timezone)
    readings = load_readings(session, meter.id, since, None)
    days = readings.groupby(pd.DatetimeIndex(readings.index).tz_convert(site.timezone).date)
    sums = days.sum()[days.count() == 24]
    category = site.calendar.category(day)
    alike = sums[[found is category for found in site.calendar.categories(sums.index)]]
    return float(alike.tail(TYPICAL_OF_DAYS).median()) if len(alike) else None
