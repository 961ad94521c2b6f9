"""A building's weather, as forecasts and charts see it. What was uploaded comes first."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import pandas as pd
from pydantic import Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from metercast.domain import wording
from metercast.domain.errors import StoreUnavailableError
from metercast.domain.hours import HOUR
from metercast.domain.weather import TEMPERATURE, WEATHER_COLUMNS
from metercast.services.core.context import Context
from metercast.services.core.lookup import building_row
from metercast.services.core.schemas import Record, check_period
from metercast.services.weather.cache import FORECAST_AT, SOURCE, location_of, read_fetched
from metercast.services.weather.provider import NONE, load_setup
from metercast.storage.hourly import WEATHER
from metercast.storage.tables.weather import WeatherFetchRow, WeatherLocationRow
from metercast.weather import PROVIDERS, ProviderInfo

UPLOADED = "uploaded"
FORECAST_OLD_AFTER = timedelta(hours=36)
# A fetch that fails this soon after one that succeeded is not worth a note.
FORECAST_FRESH_FOR = timedelta(minutes=15)


class WeatherUsed(Record):
    source: str = Field(
        description="`none`, `uploaded`, or a provider's name: whichever gave the most hours."
    )
    fetched_at: datetime | None = Field(None, description="When a weather forecast was fetched.")
    hours: int = Field(description="How many of the forecast's hours had a temperature.")
    hindsight: bool = Field(
        False,
        description="A backtest or replay had weather that was not known at its start, "
        "such as the weather as it turned out.",
    )


@dataclass(frozen=True)
class BuildingWeather:
    hourly: pd.DataFrame
    # The `SOURCE` and `FORECAST_AT` of each hour whose temperature was fetched.
    fetched: pd.DataFrame
    # The latest attempt to fetch a weather forecast failed.
    is_behind: bool = False

    def used_for(self, hours: pd.Index, *, replay: bool = False) -> WeatherUsed:
        known = self.hourly[TEMPERATURE].reindex(hours).dropna().index
        if not len(known):
            return WeatherUsed(source=NONE, hours=0)
        provenance = self.fetched.reindex(known)
        forecast_at = provenance[FORECAST_AT].dropna()
        foreseen = (forecast_at <= hours[0].timestamp()).sum()
        return WeatherUsed(
            source=provenance[SOURCE].fillna(UPLOADED).mode().iloc[0],
            fetched_at=datetime.fromtimestamp(forecast_at.max(), UTC) if len(forecast_at) else None,
            hours=len(known),
            hindsight=replay and bool(foreseen < len(known)),
        )

    def notes_on(self, used: WeatherUsed, issued_at: datetime, *, replay: bool) -> list[str]:
        if used.hindsight:
            return [
                "This had the weather as it turned out, or a later forecast of it. A forecast "
                "made at the time knows less, and may do a little worse."
            ]
        if replay:
            return []
        failed = "The weather service could not be used, so this forecast"
        if used.fetched_at is None:
            return [f"{failed} has no weather."] if self.is_behind and not used.hours else []
        age = issued_at - used.fetched_at
        last = f"uses the weather forecast fetched {wording.duration(max(age, HOUR))} earlier."
        if self.is_behind and age > FORECAST_FRESH_FOR:
            return [f"{failed} {last}"]
        return [f"This forecast {last}"] if age > FORECAST_OLD_AFTER else []


@dataclass(frozen=True)
class Credit:
    info: ProviderInfo
    # Otherwise it is only that weather from this provider is still stored.
    is_chosen: bool


def get_weather(
    ctx: Context, *, building_id: int, start: datetime | None = None, end: datetime | None = None
) -> pd.DataFrame:
    check_period(start, end)
    with ctx.read() as session:
        return load_weather(session, building_id, start, end).hourly


def load_weather(
    session: Session,
    building_id: int,
    start: datetime | None,
    end: datetime | None,
    *,
    known_at: datetime | None = None,
) -> BuildingWeather:
    """From `known_at` on, fetched weather is the forecast of that time, where one is kept."""
    location = location_of(building_row(session, building_id))
    uploaded = WEATHER.read(session, building_id, start, end)
    if location is None:
        return BuildingWeather(
            uploaded, pd.DataFrame(index=uploaded.index[:0], columns=[FORECAST_AT, SOURCE])
        )
    fetched = read_fetched(session, location, start, end, known_at).dropna(subset=TEMPERATURE)
    state = session.get(WeatherFetchRow, building_id)
    return BuildingWeather(
        uploaded.combine_first(fetched[list(WEATHER_COLUMNS)]),
        fetched[[FORECAST_AT, SOURCE]].drop(uploaded[TEMPERATURE].dropna().index, errors="ignore"),
        is_behind=bool(state and state.behind),
    )


def weather_credits(ctx: Context) -> list[Credit]:
    """The providers that pages must name. The page that reports a lost database names none."""
    try:
        with ctx.read() as session:
            setup = load_setup(ctx, session)
            chosen = setup.choice.provider if setup.provider else None
            stored = select(WeatherLocationRow.id).limit(1)
            return [
                Credit(provider.info, is_chosen=key == chosen)
                for key, provider in PROVIDERS.items()
                if key == chosen or session.scalar(stored.filter_by(provider=key))
            ]
    except StoreUnavailableError:
        return []
