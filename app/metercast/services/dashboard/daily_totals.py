"""Each day's total and peak hour, which say more than the hours do where use comes in bursts."""

from datetime import date, datetime

import pandas as pd
from pydantic import Field

from metercast.services.buildings.buildings import get_building
from metercast.services.buildings.meters import get_meter
from metercast.services.core.context import Context
from metercast.services.core.schemas import Record
from metercast.services.dashboard.forecast_chart import ForecastChart, get_forecast_chart


class DayFigures(Record):
    total: float
    peak: float
    peak_at: datetime


class DailyTotal(Record):
    day: date
    actual: DayFigures | None = Field(description="null unless every hour has a reading.")
    forecast: DayFigures | None


def get_daily_totals(
    ctx: Context, *, meter_id: int, first_day: date, days: int
) -> list[DailyTotal]:
    building = get_building(ctx, building_id=get_meter(ctx, meter_id=meter_id).building_id)
    chart = get_forecast_chart(ctx, meter_id=meter_id, first_day=first_day, days=days)
    return daily_totals(chart, building.timezone)


def daily_totals(chart: ForecastChart, timezone: str) -> list[DailyTotal]:
    days = pd.DatetimeIndex(chart.hourly.index).tz_convert(timezone).date
    return [
        DailyTotal(
            day=each.day,
            actual=_figures(chart.hourly["actual"][days == each.day]),
            forecast=_figures(chart.hourly["forecast"][days == each.day]),
        )
        for each in chart.days
    ]


def _figures(hourly: pd.Series) -> DayFigures | None:
    if hourly.empty or hourly.isna().any():
        return None
    return DayFigures(total=hourly.sum(), peak=hourly.max(), peak_at=hourly.idxmax())
