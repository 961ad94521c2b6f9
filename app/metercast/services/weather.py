"""A building's weather, as forecasts and charts see it."""

from dataclasses import dataclass
from datetime import datetime

import pandas as pd
from pydantic import Field
from sqlalchemy.orm import Session

from metercast.domain.weather import TEMPERATURE
from metercast.services.context import Context
from metercast.services.lookup import building_row
from metercast.services.records import Record, check_period
from metercast.storage.hourly import WEATHER


class WeatherUsed(Record):
    source: str = Field(description="`none`, `uploaded`, or a provider's name.")
    fetched_at: datetime | None = None
    hours: int = Field(description="How many of the forecast's hours had a temperature.")


@dataclass(frozen=True)
class Weather:
    hourly: pd.DataFrame

    def used_for(self, hours: pd.Index) -> WeatherUsed:
        known = int(self.hourly[TEMPERATURE].reindex(hours).notna().sum())
        return WeatherUsed(source="uploaded" if known else "none", hours=known)


def get_weather(
    ctx: Context, *, building_id: int, start: datetime | None = None, end: datetime | None = None
) -> pd.DataFrame:
    check_period(start, end)
    with ctx.read() as session:
        return load_weather(session, building_row(session, building_id).id, start, end).hourly


def load_weather(
    session: Session, building_id: int, start: datetime | None, end: datetime | None
) -> Weather:
    return Weather(WEATHER.read(session, building_id, start, end))


def weather_credits(ctx: Context) -> list[object]:
    return []
