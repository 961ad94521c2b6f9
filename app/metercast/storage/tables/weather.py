"""Weather: uploaded for a building, or fetched from a provider for a location."""

from datetime import datetime

from sqlalchemy import UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from metercast.storage.columns import Matrix
from metercast.storage.tables.base import CLUSTERED, FRESH_IDS, Base, owned_by


class WeatherRow(Base):
    """Weather that a user uploaded."""

    __tablename__ = "weather"
    __table_args__ = CLUSTERED

    building_id: Mapped[int] = owned_by("buildings", primary_key=True)
    hour: Mapped[datetime] = mapped_column(primary_key=True)
    temperature_c: Mapped[float | None]
    humidity_pct: Mapped[float | None]
    irradiance_wm2: Mapped[float | None]
    import_id: Mapped[int]


class WeatherLocationRow(Base):
    """One provider's weather at one place. All the buildings there share it."""

    __tablename__ = "weather_locations"
    __table_args__ = (UniqueConstraint("key", "provider"), FRESH_IDS)

    id: Mapped[int] = mapped_column(primary_key=True)
    # Rounded coordinates, and the minute at which the buildings' hours start.
    key: Mapped[str]
    provider: Mapped[str] = mapped_column(index=True)
    fetched_at: Mapped[datetime]
    # Of the latest forecast.
    expires_at: Mapped[datetime | None]
    last_modified: Mapped[str | None]


class FetchedHoursRow(Base):
    """The best that is known of some weeks: past weather, or else the latest forecast."""

    __tablename__ = "fetched_hours"

    location_id: Mapped[int] = owned_by("weather_locations", primary_key=True)
    start: Mapped[datetime] = mapped_column(primary_key=True)
    # A row for each hour: its start in seconds, temperature, humidity, irradiance, and when it
    # was forecast, in seconds, or NaN for past weather.
    hours: Mapped[Matrix]


class WeatherForecastRow(Base):
    __tablename__ = "weather_forecasts"

    location_id: Mapped[int] = owned_by("weather_locations", primary_key=True)
    fetched_at: Mapped[datetime] = mapped_column(primary_key=True)
    # As in `FetchedHoursRow`.
    hours: Mapped[Matrix]


class WeatherFetchRow(Base):
    """How fetching stands for one building."""

    __tablename__ = "weather_feeds"

    building_id: Mapped[int] = owned_by("buildings", primary_key=True)
    location_key: Mapped[str] = mapped_column(index=True)
    # What the key was made from, and a digest of the settings, so that a query finds changes.
    latitude: Mapped[float]
    longitude: Mapped[float]
    timezone: Mapped[str]
    setup: Mapped[str]
    due_at: Mapped[datetime]
    # A forecast had to do without fresh weather.
    behind: Mapped[bool]
    error: Mapped[str | None]
    # Why the provider gives no older weather.
    history_note: Mapped[str | None]
    # Past weather that the building's models and backtests have not seen yet.
    new_from: Mapped[datetime | None]
    new_until: Mapped[datetime | None]
