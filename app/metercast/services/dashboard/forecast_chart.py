"""Some days of a meter as the Forecast page draws them: the past compared, the future forecast."""

from dataclasses import dataclass
from datetime import date, datetime

import pandas as pd

from metercast.domain.calendar import CalendarDay
from metercast.domain.hours import DAY, HOUR, day_start, days_between
from metercast.domain.weather import TEMPERATURE
from metercast.services.anomalies.listing import Anomaly, Order, anomalies_of, anomalies_where
from metercast.services.core.context import Context
from metercast.services.core.lookup import meter_row, site_of
from metercast.services.forecasts.issuing import DEFAULT_HOURS, next_hour
from metercast.services.forecasts.store import IssuedForecast, as_forecast, latest_covering
from metercast.services.forecasts.vs_actual import Basis, ForecastDay, error_pct, load_vs_actual
from metercast.services.readings.marked_periods import without_marked_faults
from metercast.services.weather.series import load_weather
from metercast.storage.tables.anomalies import AnomalyRow


@dataclass(frozen=True)
class ForecastChart:
    hourly: pd.DataFrame
    days: list[CalendarDay]
    now: datetime
    current: IssuedForecast | None
    # Over the hours that have both a reading and a forecast.
    error_pct: float | None
    anomalies: list[Anomaly]

    @property
    def has_hours(self) -> bool:
        return bool(self.hourly[["actual", "forecast"]].notna().any(axis=None))

    @property
    def kinds(self) -> set[str]:
        """Those of the forecasts shown."""
        return set(self.hourly["kind"].dropna())

    @property
    def past_kinds(self) -> set[str]:
        return set(self.hourly["kind"][self.hourly.index < self.now].dropna())

    @property
    def period(self) -> dict[str, str]:
        """As the REST routes take it."""
        start, end = self.hourly.index[0], self.hourly.index[-1] + HOUR
        return {"start": start.isoformat(), "end": end.isoformat()}


def get_forecast_chart(
    ctx: Context,
    *,
    meter_id: int,
    first_day: date,
    days: int,
    day: ForecastDay = ForecastDay.FIRST,
    basis: Basis = Basis.BOTH,
) -> ForecastChart:
    """From the next hour on, the hours are those of the current forecast."""
    now, end_day = ctx.now(), first_day + days * DAY
    with ctx.read() as session:
        meter = meter_row(session, meter_id)
        site = site_of(session, meter.building_id)
        start, end = day_start(first_day, site.timezone), day_start(end_day, site.timezone)
        hourly = load_vs_actual(session, meter, start, end, day, basis)
        hourly[TEMPERATURE] = load_weather(session, meter.building_id, start, end).hourly[
            TEMPERATURE
        ]
        future = next_hour(now, site.timezone)
        row = latest_covering(session, meter, future, future + DEFAULT_HOURS * HOUR)
        current = as_forecast(row, future) if row else None
        shown = (AnomalyRow.meter_id == meter.id, AnomalyRow.end > start, AnomalyRow.start < end)
        stands = AnomalyRow.detected | AnomalyRow.mark.is_not(None)
        query = anomalies_where(stands, *shown, order=Order.NEWEST)
        anomalies = anomalies_of(session, query, now)[::-1]
        sound = without_marked_faults(session, meter.id, hourly["actual"])
    hourly.loc[hourly.index >= future, ["forecast", "lower", "upper", "lead", "kind"]] = None
    if current:
        points = pd.DataFrame([point.model_dump() for point in current.points]).set_index(
            "timestamp"
        )
        hourly.update(points.assign(kind=current.kind.value))
    calendar = [site.calendar.describe(each) for each in days_between(first_day, end_day)]
    return ForecastChart(
        hourly, calendar, now, current, error_pct(hourly.loc[sound.index]), anomalies
    )
