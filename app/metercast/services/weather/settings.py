"""Choosing a weather provider, seeing how it does, and searching it for places."""

from contextlib import suppress
from datetime import datetime
from enum import StrEnum
from typing import TYPE_CHECKING, Literal

from pydantic import Field
from sqlalchemy import func, select, update

from metercast import weather
from metercast.domain import site
from metercast.domain.errors import ConflictError, InvalidInputError
from metercast.services.core.context import Context
from metercast.services.core.lookup import building_row
from metercast.services.core.preferences import load_preference, lock_preference, store_preference
from metercast.services.core.schemas import Label, Record, RequestModel
from metercast.services.weather.cache import location_key, location_of, location_rows
from metercast.services.weather.fetch_job import plan_weather
from metercast.services.weather.provider import (
    CHOICE,
    HEALTH,
    ProviderChoice,
    choice_from_environment,
    current_setup,
    load_setup,
    provider_for,
)
from metercast.storage.tables.weather import WeatherFetchRow
from metercast.weather import PROVIDERS, ProviderConfig

if TYPE_CHECKING:
    ProviderName = str
else:
    ProviderName = Literal["none", *PROVIDERS]


class WeatherChanges(RequestModel):
    provider: ProviderName | None = None
    api_key: Label | None = Field(
        None, repr=False, description="For a paid Open-Meteo plan. null keeps it; empty removes it."
    )
    contact: Label | None = Field(None, description="An email or web address, for MET Norway.")


class ProviderOffer(Record):
    provider: str
    name: str
    terms: str
    terms_url: str
    takes_api_key: bool
    needs_contact: bool


class WeatherSettings(Record):
    provider: str
    has_api_key: bool
    contact: str | None
    url: str | None = Field(description="The server that stands in for the provider's own.")
    fixed: list[str] = Field(description="The fields that environment variables set.")
    problem: str | None = Field(description="Why these settings cannot be used.")
    fetched_at: datetime | None
    error: str | None = Field(description="The provider's latest failure, until it answers again.")
    failed_at: datetime | None
    retry_at: datetime | None
    buildings_failing: int = Field(description="How many buildings' latest fetch was held up.")
    offers: list[ProviderOffer]


class FetchState(StrEnum):
    SIMULATED = "simulated"
    NO_PROVIDER = "no_provider"
    NO_LOCATION = "no_location"
    WAITING = "waiting"
    FAILING = "failing"
    FETCHED = "fetched"


class WeatherSource(Record):
    state: FetchState
    provider_name: str | None = None
    has_history: bool = Field(False, description="Whether the provider has past weather.")
    fetched_at: datetime | None = None
    error: str | None = None
    history_note: str | None = Field(None, description="Why there is no older weather.")


class Place(Record):
    """The last three are null where the provider has none that a building can take."""

    label: str
    latitude: float
    longitude: float
    timezone: str | None
    country: str | None
    subdivision: str | None


class Places(Record):
    places: list[Place]


def get_weather_settings(ctx: Context) -> WeatherSettings:
    with ctx.read() as session:
        setup = load_setup(ctx, session)
        failing = select(func.count(WeatherFetchRow.error)).filter_by(setup=setup.digest)
        buildings_failing = session.scalar(failing) or 0
    return WeatherSettings(
        provider=setup.choice.provider,
        has_api_key=bool(setup.choice.api_key),
        contact=setup.choice.contact,
        # An address that was refused may hold a password.
        url=ctx.settings.weather_url if setup.provider else None,
        fixed=list(choice_from_environment(ctx)),
        problem=setup.problem,
        **setup.health.model_dump(exclude={"setup", "pause", "of_history"}),
        buildings_failing=buildings_failing,
        offers=[ProviderOffer(provider=key, **vars(each.info)) for key, each in PROVIDERS.items()],
    )


def update_weather_settings(ctx: Context, *, changes: WeatherChanges) -> WeatherSettings:
    """Store the changes, and have what failed tried again at once."""
    values, fixed = changes.changes("provider"), choice_from_environment(ctx)
    if changes.api_key is None:
        values.pop("api_key", None)
    if overruled := values.keys() & fixed.keys():
        raise ConflictError(
            f"METERCAST_WEATHER_{min(overruled).upper()} is set, and wins over this. "
            "Change the variable, or remove it and restart Metercast."
        )
    with ctx.write() as session:
        lock_preference(session, HEALTH)
        choice = load_preference(session, CHOICE, ProviderChoice)
        choice = choice.model_copy(update={name: value or None for name, value in values.items()})
        ProviderConfig(choice.api_key, choice.contact)
        provider_for(ctx, choice.model_copy(update=fixed))
        store_preference(session, CHOICE, choice)
        health = load_setup(ctx, session).health
        store_preference(session, HEALTH, health.model_copy(update={"retry_at": None}))
        failed = update(WeatherFetchRow).where(WeatherFetchRow.error.is_not(None))
        session.execute(failed.values(due_at=ctx.now()))
    plan_weather(ctx.acting_for(None))
    return get_weather_settings(ctx)


def get_weather_source(ctx: Context, *, building_id: int) -> WeatherSource:
    with ctx.read() as session:
        building, setup = building_row(session, building_id), load_setup(ctx, session)
        if building.simulated:
            return WeatherSource(state=FetchState.SIMULATED)
        if setup.provider is None:
            return WeatherSource(state=FetchState.NO_PROVIDER, error=setup.problem)
        info, location = setup.provider.info, location_of(building)
        if location is None:
            return WeatherSource(state=FetchState.NO_LOCATION, provider_name=info.name)
        times = {row.provider: row.fetched_at for row in location_rows(session, location)}
        fetch = session.get(WeatherFetchRow, building_id)
    if fetch and (fetch.setup, fetch.location_key) != (setup.digest, location_key(location)):
        fetch = None
    fetched_at = times.get(setup.choice.provider)
    error = setup.health.error or (fetch.error if fetch else None)
    state = FetchState.FETCHED if fetched_at else FetchState.WAITING
    return WeatherSource(
        state=FetchState.FAILING if error else state,
        provider_name=info.name,
        has_history=info.has_history,
        fetched_at=fetched_at,
        error=error,
        history_note=fetch.history_note if fetch else None,
    )


def search_places(ctx: Context, *, text: str) -> Places:
    setup = current_setup(ctx)
    if setup.provider is None:
        raise ConflictError(
            setup.problem
            or "Place search needs a weather provider. Choose Open-Meteo in Settings, "
            "or enter the latitude and longitude."
        )
    return Places(places=[_as_place(found) for found in setup.provider.search_places(text)])


def _as_place(found: weather.Place) -> Place:
    country = found.country if found.country in site.countries() else None
    subdivision = None
    with suppress(InvalidInputError):
        subdivision = site.checked_region(country, found.region)[1]
    return Place(
        label=found.label,
        latitude=found.latitude,
        longitude=found.longitude,
        timezone=site.timezones().get((found.timezone or "").lower()),
        country=country,
        subdivision=subdivision,
    )
