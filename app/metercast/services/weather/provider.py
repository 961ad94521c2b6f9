"""Which weather provider is in force, and how it has been answering."""

import hashlib
from dataclasses import dataclass
from datetime import datetime, timedelta
from weakref import WeakKeyDictionary

from pydantic import BaseModel, Field
from sqlalchemy.orm import Session

from metercast.domain.errors import InvalidInputError
from metercast.domain.hours import HOUR
from metercast.services.core.context import Context
from metercast.services.core.preferences import load_preference, lock_preference, store_preference
from metercast.storage.database import Database
from metercast.weather import (
    PROVIDERS,
    Fetcher,
    ProviderConfig,
    WeatherProvider,
    WeatherUnavailableError,
    make_provider,
)

NONE = "none"
CHOICE, HEALTH = "weather", "weather_health"
FIRST_PAUSE = timedelta(minutes=5)
MAX_PAUSE = HOUR

# Rate limits are counted in the fetcher, so it lasts as long as the process's database.
fetchers: WeakKeyDictionary[Database, Fetcher] = WeakKeyDictionary()


class ProviderChoice(BaseModel):
    provider: str = NONE
    api_key: str | None = Field(None, repr=False)
    contact: str | None = None


class ProviderHealth(BaseModel):
    """Holds only for the settings with this digest, so that mending them ends a pause."""

    setup: str = ""
    fetched_at: datetime | None = None
    error: str | None = None
    failed_at: datetime | None = None
    retry_at: datetime | None = None
    pause: timedelta | None = None
    # Past weather comes from another host, whose outage must not stop the forecasts.
    of_history: bool = False


@dataclass(frozen=True)
class WeatherSetup:
    """Without a `provider`, nothing is fetched: none is chosen, or there is a `problem`."""

    choice: ProviderChoice
    digest: str
    health: ProviderHealth
    provider: WeatherProvider | None = None
    problem: str | None = None

    def is_paused(self, now: datetime) -> bool:
        return self.health.retry_at is not None and now < self.health.retry_at


def choice_from_environment(ctx: Context) -> dict[str, str]:
    """The parts of the choice that the environment fixes."""
    settings, key = ctx.settings, ctx.settings.weather_api_key
    values = {
        "provider": (settings.weather_provider or "").lower(),
        "api_key": key.get_secret_value() if key else "",
        "contact": settings.weather_contact or "",
    }
    return {name: value.strip() for name, value in values.items() if value.strip()}


def load_setup(ctx: Context, session: Session) -> WeatherSetup:
    choice = load_preference(session, CHOICE, ProviderChoice).model_copy(
        update=choice_from_environment(ctx)
    )
    text = f"{choice.model_dump_json()}{ctx.settings.weather_url}"
    digest = hashlib.sha256(text.encode(errors="replace")).hexdigest()[:12]
    health = _load_health(session, digest)
    try:
        return WeatherSetup(choice, digest, health, provider_for(ctx, choice))
    except InvalidInputError as error:
        return WeatherSetup(choice, digest, health, problem=str(error))


def current_setup(ctx: Context) -> WeatherSetup:
    with ctx.read() as session:
        return load_setup(ctx, session)


def provider_for(ctx: Context, choice: ProviderChoice) -> WeatherProvider | None:
    if choice.provider == NONE:
        return None
    if choice.provider not in PROVIDERS:
        raise InvalidInputError(
            f"METERCAST_WEATHER_PROVIDER is {choice.provider!r}, so no weather is fetched. "
            f"Set it to one of {NONE}, {', '.join(PROVIDERS)}, or leave it out."
        )
    info = PROVIDERS[choice.provider].info
    if info.needs_contact and not choice.contact:
        raise InvalidInputError(
            f"{info.name} asks who is calling. Give an email or web address as the contact."
        )
    config = ProviderConfig(choice.api_key, choice.contact, ctx.settings.weather_url)
    if ctx.database not in fetchers:
        fetchers.setdefault(ctx.database, Fetcher(now=ctx.now))
    return make_provider(choice.provider, config, fetchers[ctx.database])


def record_success(ctx: Context, setup: WeatherSetup) -> None:
    with ctx.write() as session:
        lock_preference(session, HEALTH)
        store_preference(session, HEALTH, ProviderHealth(setup=setup.digest, fetched_at=ctx.now()))


def record_outage(
    ctx: Context, setup: WeatherSetup, error: WeatherUnavailableError, *, of_history: bool
) -> datetime:
    """Stop fetching for a while, which doubles with each failure, and say until when."""
    now = ctx.now()
    with ctx.write() as session:
        lock_preference(session, HEALTH)
        health = _load_health(session, setup.digest)
        health.pause = min(2 * health.pause, MAX_PAUSE) if health.pause else FIRST_PAUSE
        health.error, health.failed_at, health.of_history = str(error), now, of_history
        health.retry_at = max(now + health.pause, error.retry_at or now)
        store_preference(session, HEALTH, health)
    return health.retry_at


def _load_health(session: Session, digest: str) -> ProviderHealth:
    health = load_preference(session, HEALTH, ProviderHealth)
    return health if health.setup == digest else ProviderHealth(setup=digest)
