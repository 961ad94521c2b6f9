"""A group's readings and forecast, worked out from its meters' whenever they are asked for."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from functools import cached_property

import pandas as pd
from pydantic import Field

from metercast.domain.errors import ConflictError
from metercast.domain.hours import DAY, HOUR, day_start
from metercast.domain.units import Unit
from metercast.domain.weather import TEMPERATURE
from metercast.evaluation.aggregation import (
    SumCalibration,
    calibrate_sum,
    day_totals,
    sum_forecasts,
    with_interval,
)
from metercast.services.buildings.groups import Group, get_group
from metercast.services.core.context import Context
from metercast.services.core.lookup import meter_row
from metercast.services.core.schemas import Kind, Record
from metercast.services.dashboard.forecast_chart import ForecastChart, get_forecast_chart
from metercast.services.forecasts.issuing import DEFAULT_HOURS, current_forecast
from metercast.services.forecasts.store import DayTotal, Point
from metercast.services.forecasts.vs_actual import (
    Basis,
    ForecastDay,
    error_pct,
    get_vs_actual,
    load_forecasts,
)
from metercast.services.readings.marked_periods import without_marked_faults
from metercast.services.readings.series import load_readings

# The prediction interval comes from the sum's own residuals over this time.
CALIBRATION_WINDOW = timedelta(days=112)


class GroupForecast(Record):
    group_id: int
    unit: Unit
    forecast_ids: list[int] = Field(description="The meters' forecasts that it is the sum of.")
    notes: list[str]
    days: list[DayTotal]
    points: list[Point]


def get_group_forecast(ctx: Context, *, group_id: int, hours: int = DEFAULT_HOURS) -> GroupForecast:
    return GroupSum(ctx, get_group(ctx, group_id=group_id)).forecast(hours)


def get_group_vs_actual(
    ctx: Context,
    *,
    group_id: int,
    start: datetime,
    end: datetime,
    day: ForecastDay = ForecastDay.FIRST,
) -> pd.DataFrame:
    return GroupSum(ctx, get_group(ctx, group_id=group_id)).vs_actual(start, end, day)


class GroupSum:
    """For one request. Its band takes long to work out, and serves both forecast and chart."""

    def __init__(self, ctx: Context, group: Group) -> None:
        if group.problem or not group.unit or not group.timezone:
            raise ConflictError(group.problem)
        self.ctx, self.group, self.unit, self.timezone = ctx, group, group.unit, group.timezone
        self.meter_ids = [term.meter_id for term in group.terms]

    @cached_property
    def latest(self) -> datetime | None:
        """The latest reading of the meter that is furthest behind."""
        with self.ctx.read() as session:
            latest = [meter_row(session, each).last_reading for each in self.meter_ids]
        return min(filter(None, latest)) if latest and all(latest) else None

    def forecast(self, hours: int) -> GroupForecast:
        """The sum of its meters' latest forecasts, from the next hour on."""
        parts = [current_forecast(self.ctx, meter_id=each, hours=hours) for each in self.meter_ids]
        frames = [pd.DataFrame(map(dict, part.points)).set_index("timestamp") for part in parts]
        # The hour may have turned while a forecast was being made.
        shared = frames[0].index.intersection(frames[-1].index)
        summed = self._signed_sum([frame.reindex(shared).assign(actual=None) for frame in frames])
        band = self._band
        days = with_interval(day_totals(summed, self.timezone), band.daily if band else None)
        points = with_interval(summed, band.hourly if band else None)
        note = (
            f"The likely range comes from this group's own errors on {band.days} days."
            if band
            else "This group has too few past errors of its own, so its likely range is a cautious "
            "one: that of all its meters erring together."
        )
        return GroupForecast(
            group_id=self.group.id,
            unit=self.unit,
            forecast_ids=[part.id for part in parts],
            notes=[note],
            days=[
                DayTotal.model_validate({"day": day, "total": row["forecast"], **row})
                for day, row in days.iterrows()
            ],
            points=[
                Point.model_validate({"timestamp": at, **row}) for at, row in points.iterrows()
            ],
        )

    def vs_actual(self, start: datetime, end: datetime, day: ForecastDay) -> pd.DataFrame:
        """Each hour's `actual` and `forecast`. An hour that a meter lacks is missing."""
        parts = [
            get_vs_actual(self.ctx, meter_id=each, start=start, end=end, day=day)
            for each in self.meter_ids
        ]
        return self._signed_sum(parts)[["actual", "forecast"]]

    def chart(self, first_day: date, days: int) -> ForecastChart:
        start, end = (day_start(day, self.timezone) for day in (first_day, first_day + days * DAY))
        hours = pd.date_range(start, end - HOUR, freq="h")
        # A day more on each side, for meters in other time zones.
        parts = [
            get_forecast_chart(self.ctx, meter_id=each, first_day=first_day - DAY, days=days + 2)
            for each in self.meter_ids
        ]
        frames = [part.hourly.reindex(hours) for part in parts]
        hourly = with_interval(self._signed_sum(frames), self._band.hourly if self._band else None)
        is_backtest = pd.concat([frame["kind"] == Kind.BACKTEST for frame in frames], axis=1)
        hourly["kind"] = is_backtest.any(axis=1).map({True: Kind.BACKTEST, False: Kind.SCHEDULED})
        hourly[TEMPERATURE] = frames[0][TEMPERATURE]
        return ForecastChart(
            hourly, parts[0].days[1:-1], self.ctx.now(), None, error_pct(hourly), []
        )

    def _signed_sum(self, parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
        return sum_forecasts(parts, [term.sign for term in self.group.terms])

    @cached_property
    def _band(self) -> SumCalibration | None:
        if self.latest is None:
            return None
        start, end = self.latest - CALIBRATION_WINDOW, self.latest + HOUR
        by_day: dict[ForecastDay, list[pd.DataFrame]] = {day: [] for day in ForecastDay}
        with self.ctx.read() as session:
            for each in self.meter_ids:
                meter = meter_row(session, each)
                stack = load_forecasts(session, meter, start, end, Basis.BOTH, with_withdrawn=False)
                actual = without_marked_faults(
                    session, each, load_readings(session, each, start, end)
                )
                for day, parts in by_day.items():
                    parts.append(stack.line_up(day).assign(actual=actual))
        return calibrate_sum([self._signed_sum(parts) for parts in by_day.values()], self.timezone)
