"""A group's readings and forecast, worked out from its meters' whenever they are asked for."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta

import pandas as pd
from pydantic import Field

from metercast.domain.errors import ConflictError
from metercast.domain.hours import DAY, HOUR, day_start
from metercast.domain.units import Unit
from metercast.domain.weather import TEMPERATURE
from metercast.evaluation.summing import SumBand, add_up, calibrate, day_totals, with_band
from metercast.services.comparison import (
    Basis,
    ForecastDay,
    error_pct,
    get_comparison,
    load_forecasts,
)
from metercast.services.context import Context
from metercast.services.forecasts import DEFAULT_HOURS, current_forecast
from metercast.services.groups import Group, get_group
from metercast.services.issued import DayTotal, Kind, Point
from metercast.services.lookup import meter_row
from metercast.services.readings import load_readings
from metercast.services.records import Record
from metercast.services.timeline import Timeline, get_timeline
from metercast.services.verdicts import without_faults

CALIBRATED_ON = timedelta(days=112)


class GroupForecast(Record):
    group_id: int
    unit: Unit
    forecast_ids: list[int] = Field(description="The meters' forecasts that it is the sum of.")
    notes: list[str]
    days: list[DayTotal]
    points: list[Point]


def get_group_forecast(ctx: Context, *, group_id: int, hours: int = DEFAULT_HOURS) -> GroupForecast:
    """The sum of its meters' latest forecasts, from the next hour on."""
    group, unit, timezone = _sound_group(ctx, group_id)
    parts = [current_forecast(ctx, meter_id=term.meter_id, hours=hours) for term in group.terms]
    frames = [pd.DataFrame(map(dict, part.points)).set_index("timestamp") for part in parts]
    # The hour may have turned while a forecast was being made.
    shared = frames[0].index.intersection(frames[-1].index)
    summed = _added(group, [frame.reindex(shared).assign(actual=None) for frame in frames])
    band = _band(ctx, group, timezone)
    days = with_band(day_totals(summed, timezone), band.daily if band else None)
    points = with_band(summed, band.hourly if band else None)
    note = (
        f"The likely range comes from this group's own errors on {band.days} days."
        if band
        else "This group has too few past errors of its own, so its likely range is a cautious "
        "one: that of all its meters erring together."
    )
    return GroupForecast(
        group_id=group.id,
        unit=unit,
        forecast_ids=[part.id for part in parts],
        notes=[note],
        days=[
            DayTotal.model_validate({"day": day, "total": row["forecast"], **row})
            for day, row in days.iterrows()
        ],
        points=[Point.model_validate({"timestamp": at, **row}) for at, row in points.iterrows()],
    )


def get_group_comparison(
    ctx: Context,
    *,
    group_id: int,
    start: datetime,
    end: datetime,
    day: ForecastDay = ForecastDay.FIRST,
) -> pd.DataFrame:
    """Each hour's `actual` and `forecast`. An hour that a meter lacks is missing."""
    group, *_ = _sound_group(ctx, group_id)
    parts = [
        get_comparison(ctx, meter_id=term.meter_id, start=start, end=end, day=day)
        for term in group.terms
    ]
    return _added(group, parts)[["actual", "forecast"]]


def get_group_timeline(ctx: Context, *, group_id: int, first_day: date, days: int) -> Timeline:
    group, _, timezone = _sound_group(ctx, group_id)
    start, end = (day_start(day, timezone) for day in (first_day, first_day + days * DAY))
    hours = pd.date_range(start, end - HOUR, freq="h")
    # A day more on each side, for meters in other time zones.
    parts = [
        get_timeline(ctx, meter_id=term.meter_id, first_day=first_day - DAY, days=days + 2)
        for term in group.terms
    ]
    frames = [part.hourly.reindex(hours) for part in parts]
    band = _band(ctx, group, timezone)
    hourly = with_band(_added(group, frames), band.hourly if band else None)
    is_backtest = pd.concat([frame["kind"] == Kind.BACKTEST for frame in frames], axis=1)
    hourly["kind"] = is_backtest.any(axis=1).map({True: Kind.BACKTEST, False: Kind.SCHEDULED})
    hourly[TEMPERATURE] = frames[0][TEMPERATURE]
    return Timeline(hourly, parts[0].days[1:-1], ctx.now(), None, error_pct(hourly), [])


def last_whole_hour(ctx: Context, group: Group) -> datetime | None:
    """The latest reading of the meter that is furthest behind."""
    with ctx.read() as session:
        latest = [meter_row(session, term.meter_id).last_reading for term in group.terms]
    return min(filter(None, latest)) if latest and all(latest) else None


def _sound_group(ctx: Context, group_id: int) -> tuple[Group, Unit, str]:
    group = get_group(ctx, group_id=group_id)
    if group.problem or not group.unit or not group.timezone:
        raise ConflictError(group.problem)
    return group, group.unit, group.timezone


def _added(group: Group, parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    return add_up(parts, [term.sign for term in group.terms])


def _band(ctx: Context, group: Group, timezone: str) -> SumBand | None:
    if (latest := last_whole_hour(ctx, group)) is None:
        return None
    start, end = latest - CALIBRATED_ON, latest + HOUR
    by_day: dict[ForecastDay, list[pd.DataFrame]] = {day: [] for day in ForecastDay}
    with ctx.read() as session:
        for term in group.terms:
            meter = meter_row(session, term.meter_id)
            stack = load_forecasts(session, meter, start, end, Basis.BOTH)
            actual = without_faults(session, meter.id, load_readings(session, meter.id, start, end))
            for day, parts in by_day.items():
                parts.append(stack.line_up(day).assign(actual=actual))
    return calibrate([_added(group, parts) for parts in by_day.values()], timezone)
