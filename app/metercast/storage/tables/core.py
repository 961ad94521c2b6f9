"""The tables of the main job, from a building to its forecasts."""

from datetime import date, datetime, time
from typing import Any

from sqlalchemy import JSON, ForeignKey, Index, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from metercast.storage.columns import Matrix
from metercast.storage.tables.base import CLUSTERED, FRESH_IDS, Base, owned_by


class BuildingRow(Base):
    __tablename__ = "buildings"
    __table_args__ = FRESH_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str]
    # The name, case-folded in Python: the two databases fold and sort letters differently.
    search_name: Mapped[str] = mapped_column(index=True)
    timezone: Mapped[str]
    country: Mapped[str | None]
    subdivision: Mapped[str | None]
    latitude: Mapped[float | None]
    longitude: Mapped[float | None]
    type: Mapped[str | None]
    floor_area_m2: Mapped[float | None]
    units: Mapped[int | None]
    currency: Mapped[str | None]
    contracted_power_kw: Mapped[float | None]
    forecast_time: Mapped[time]
    weekly_pattern: Mapped[list[Any]]
    closed_on_holidays: Mapped[bool] = mapped_column(default=True)
    # Which simulated building this is, if any.
    simulation: Mapped[str | None] = mapped_column(unique=True)
    created_at: Mapped[datetime]

    @property
    def simulated(self) -> bool:
        return self.simulation is not None


class DateRangeRow(Base):
    __tablename__ = "date_ranges"
    __table_args__ = FRESH_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    building_id: Mapped[int] = owned_by("buildings", index=True)
    first_day: Mapped[date]
    last_day: Mapped[date]
    category: Mapped[str]
    name: Mapped[str]
    yearly: Mapped[bool]


class MeterRow(Base):
    __tablename__ = "meters"
    __table_args__ = FRESH_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    building_id: Mapped[int] = owned_by("buildings", index=True)
    name: Mapped[str]
    measures: Mapped[str]
    unit: Mapped[str]
    role: Mapped[str]
    price_per_unit: Mapped[float | None]
    model: Mapped[str]
    model_settings: Mapped[dict[str, Any]] = mapped_column(default=dict)
    created_at: Mapped[datetime]
    # How the meter's last file was read, for the next one.
    file_series: Mapped[str | None]
    file_answers: Mapped[dict[str, Any]] = mapped_column(default=dict)
    # Kept up to date by imports and backtests, so that lists read no readings.
    first_reading: Mapped[datetime | None]
    last_reading: Mapped[datetime | None]
    recent_error_pct: Mapped[float | None]
    # Grows with each change that calls for a new model.
    data_version: Mapped[int] = mapped_column(default=0)
    # The latest local day for which the daily job has been queued.
    scheduled_day: Mapped[date | None]
    # Deferred, so that a restore may load a sub-meter before its parent.
    parent_id: Mapped[int | None] = mapped_column(
        ForeignKey("meters.id", ondelete="SET NULL", deferrable=True, initially="DEFERRED"),
        index=True,
    )
    end_use: Mapped[str | None]
    peak_kw: Mapped[float | None]
    tilt_degrees: Mapped[float | None]
    azimuth_degrees: Mapped[float | None]
    behind_main: Mapped[bool | None]


class ImportRow(Base):
    """One import, of readings if it has a meter and else of weather, with all that it brought."""

    __tablename__ = "imports"
    __table_args__ = (Index(None, "meter_id", "end"), FRESH_IDS)

    id: Mapped[int] = mapped_column(primary_key=True)
    building_id: Mapped[int] = owned_by("buildings", index=True)
    meter_id: Mapped[int | None] = owned_by("meters")
    source: Mapped[str]
    filename: Mapped[str | None]
    imported_at: Mapped[datetime]
    undone_at: Mapped[datetime | None]
    start: Mapped[datetime]
    end: Mapped[datetime]
    added: Mapped[int]
    replaced: Mapped[int]
    unchanged: Mapped[int]
    # The meter's remembered answers that this import changed, each as [before, after].
    answers: Mapped[dict[str, Any]] = mapped_column(default=dict)
    # A row for each hour: its start in seconds, then its values.
    hours: Mapped[Matrix] = mapped_column(deferred=True)
    # A row for each part of an hour or counter read: start, end, value.
    fragments: Mapped[Matrix] = mapped_column(deferred=True)


class ReadingRow(Base):
    __tablename__ = "readings"
    __table_args__ = CLUSTERED

    meter_id: Mapped[int] = owned_by("meters", primary_key=True)
    hour: Mapped[datetime] = mapped_column(primary_key=True)
    value: Mapped[float]
    # No foreign key: it would need an index as large as the table, and both go with the meter.
    import_id: Mapped[int]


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


class ModelRow(Base):
    __tablename__ = "models"
    __table_args__ = (UniqueConstraint("meter_id", "version"), FRESH_IDS)

    id: Mapped[int] = mapped_column(primary_key=True)
    meter_id: Mapped[int] = owned_by("meters")
    version: Mapped[int]
    name: Mapped[str]
    status: Mapped[str]
    reason: Mapped[str | None]
    trained_at: Mapped[datetime]
    data_version: Mapped[int]
    info: Mapped[dict[str, Any]]
    # Only the model in use keeps its text.
    text: Mapped[str | None] = mapped_column(deferred=True)


class ForecastRow(Base):
    __tablename__ = "forecasts"
    __table_args__ = (
        UniqueConstraint("meter_id", "kind", "day"),
        Index(None, "meter_id", "end"),
        FRESH_IDS,
    )

    id: Mapped[int] = mapped_column(primary_key=True)
    meter_id: Mapped[int] = owned_by("meters")
    kind: Mapped[str]
    # The local day of a scheduled forecast or a backtest; each day has at most one of each.
    day: Mapped[date | None]
    replay: Mapped[bool]
    issued_at: Mapped[datetime]
    start: Mapped[datetime]
    end: Mapped[datetime]
    timezone: Mapped[str]
    model: Mapped[str]
    model_version: Mapped[int | None]
    data_version: Mapped[int]
    latest_reading: Mapped[datetime | None]
    # The method, notes, day totals and weather source.
    details: Mapped[dict[str, Any]]
    # A row for each hour: forecast, lower, upper, temperature.
    points: Mapped[Matrix]
    # A row for each hour: usual pattern, weather, calendar, recent level.
    parts: Mapped[Matrix | None]


class JobRow(Base):
    """Work to do, written in the transaction that calls for it and then handed to DBOS."""

    __tablename__ = "jobs"
    __table_args__ = FRESH_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    kind: Mapped[str]
    building_id: Mapped[int | None] = owned_by("buildings", index=True)
    meter_id: Mapped[int | None] = owned_by("meters", index=True)
    # What is left to do, as lists by name.
    work: Mapped[dict[str, Any]]
    state: Mapped[str] = mapped_column(index=True)
    workflow_id: Mapped[str]
    dispatched: Mapped[bool] = mapped_column(default=False)
    progress: Mapped[float] = mapped_column(default=0.0)
    error: Mapped[str | None]
    queued_at: Mapped[datetime]
    started_at: Mapped[datetime | None]
    finished_at: Mapped[datetime | None]


class PreferenceRow(Base):
    """A choice made for the whole installation."""

    __tablename__ = "preferences"

    name: Mapped[str] = mapped_column(primary_key=True)
    value: Mapped[Any] = mapped_column(JSON)
