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
LONGEST_PAUSE = HOUR

# Rate limits are counted in the fetcher, so it lasts as long as the process's database.
fetchers: WeakKeyDictionary[Database, Fetcher] = WeakKeyDictionary()


class Choice(BaseModel):
    provider: str = NONE
    api_key: str | None = Field(None, repr=False)
    contact: str | None = None


class Health(BaseModel):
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
class Setup:
    """Without a `provider`, nothing is fetched: none is chosen, or there is a `problem`."""

    choice: Choice
    digest: str
    health: Health
    provider: WeatherProvider | None = None
    problem: str | None = None

    def is_paused(self, now: datetime) -> bool:
        return self.health.retry_at is not None and now < self.health.retry_at


def from_variables(ctx: Context) -> dict[str, str]:
    """The parts of the choice that the environment fixes."""
    settings, key = ctx.settings, ctx.settings.weather_api_key
    values = {
        "provider": (settings.weather_provider or "").lower(),
        "api_key": key.get_secret_value() if key else "",
        "contact": settings.weather_contact or "",
    }
    return {name: value.strip() for name, value in values.items() if value.strip()}


def load_setup(ctx: Context, session: Session) -> Setup:
    choice = load_preference(session, CHOICE, Choice).model_copy(update=from_variables(ctx))
    text = f"{choice.model_dump_json()}{ctx.settings.weather_url}"
    digest = hashlib.sha256(text.encode(errors="replace")).hexdigest()[:12]
    health = _load_health(session, digest)
    try:
        return Setup(choice, digest, health, provider_for(ctx, choice))
    except InvalidInputError as error:
        return Setup(choice, digest, health, problem=str(error))


def current_setup(ctx: Context) -> Setup:
    with ctx.read() as session:
        return load_setup(ctx, session)


def provider_for(ctx: Context, choice: Choice) -> WeatherProvider | None:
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


def note_answer(ctx: Context, setup: Setup) -> None:
    with ctx.write() as session:
        lock_preference(session, HEALTH)
        store_preference(session, HEALTH, Health(setup=setup.digest, fetched_at=ctx.now()))


def note_outage(
    ctx: Context, setup: Setup, error: WeatherUnavailableError, *, of_history: bool
) -> datetime:
    """Stop fetching for a while, which doubles with each failure, and say until when."""
    now = ctx.now()
    with ctx.write() as session:
        lock_preference(session, HEALTH)
        health = _load_health(session, setup.digest)
        health.pause = min(2 * health.pause, LONGEST_PAUSE) if health.pause else FIRST_PAUSE
        health.error, health.failed_at, health.of_history = str(error), now, of_history
        health.retry_at = max(now + health.pause, error.retry_at or now)
        store_preference(session, HEALTH, health)
    return health.retry_at


def _load_health(session: Session, digest: str) -> Health:
    health = load_preference(session, HEALTH, Health)
    return health if health.setup == digest else Health(setup=digest)
