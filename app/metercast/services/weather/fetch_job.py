"""Fetches weather: the forecast just before it is needed, and all else in the background."""

import logging
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from functools import cache
from http import HTTPStatus

import pandas as pd
from sqlalchemy import delete, update

from metercast.domain.errors import NotFoundError
from metercast.domain.hours import DAY, HOUR
from metercast.services.core.context import Context
from metercast.services.core.lookup import building_row, meter_row, meter_rows
from metercast.services.core.queue import JobKind, JobState, Period, enqueue, refresh_meter
from metercast.services.weather import fetch_state, gaps
from metercast.services.weather.cache import (
    cached_freshness,
    location_of,
    store_forecast,
    store_history,
)
from metercast.services.weather.provider import (
    WeatherSetup,
    current_setup,
    record_outage,
    record_success,
)
from metercast.storage.tables.jobs import JobRow
from metercast.storage.tables.weather import WeatherFetchRow
from metercast.weather import Location, WeatherProvider, WeatherUnavailableError

logger = logging.getLogger(__name__)

PLANNED_AT_ONCE = 50
# A little over a day, so that the fetch before a daily forecast comes first.
ROUTINE_FETCH_EVERY = DAY + 2 * HOUR
RETRY_AFTER_REFUSAL = 6 * HOUR
# After a pause the background job tries first, so that no forecast waits for a dead server.
HEAD_START = timedelta(minutes=10)


@dataclass(frozen=True)
class _BuildingFetch:
    """Fetches and stores the weather of one building, and keeps its fetch state."""

    ctx: Context
    setup: WeatherSetup
    provider: WeatherProvider
    building_id: int
    location: Location

    def update_state(self, **values: object) -> None:
        with self.ctx.write() as session:
            query = update(WeatherFetchRow).filter_by(building_id=self.building_id)
            session.execute(query.values(values))

    def record_failure(self, error: WeatherUnavailableError, *, of_history: bool = False) -> None:
        logger.warning("No weather for building %s: %s", self.building_id, error)
        if error.only_this_call:
            retry_at = error.retry_at or self.ctx.now() + RETRY_AFTER_REFUSAL
        else:
            retry_at = record_outage(self.ctx, self.setup, error, of_history=of_history)
        self.update_state(error=str(error), due_at=retry_at)

    def update_forecast(self, *, urgent: bool) -> None:
        with self.ctx.read() as session:
            held = cached_freshness(session, self.location, self.setup.choice.provider)
        if held and self.ctx.now() < held.expires_at:
            return
        is_down = self.setup.is_paused(self.ctx.now() - HEAD_START)
        if urgent and is_down and not self.setup.health.of_history:
            raise _PausedError
        forecast = self.provider.forecast(self.location, held, urgent=urgent)
        with self.ctx.write() as session:
            store_forecast(session, self.location, self.setup.choice.provider, forecast)
        record_success(self.ctx, self.setup)

    def newest_gap(self) -> Period | None:
        if not self.provider.info.has_history:
            return None
        with self.ctx.read() as session:
            return gaps.newest_gap(session, self.building_id, self.location, self.ctx.now())

    def fill_gap(self, gap: Period) -> None:
        try:
            history = self.provider.history(self.location, *gap)
        except WeatherUnavailableError as error:
            if not (error.only_this_call and error.status == HTTPStatus.FORBIDDEN):
                raise
            self.update_state(history_note=str(error))
            return
        hours = history.frame
        if history.note:
            self.update_state(history_note=history.note)
        else:
            hours = hours.reindex(pd.date_range(*gap, freq="h", inclusive="left", unit="us"))
        if len(hours):
            now = self.ctx.now()
            with self.ctx.write() as session:
                new = store_history(session, self.location, self.setup.choice.provider, hours, now)
                fetch_state.record_new_history(session, self.location, new, now)
        record_success(self.ctx, self.setup)


class _PausedError(Exception):
    """The provider failed a moment ago, and is left alone."""


def plan_weather(ctx: Context) -> None:
    """Queue a job for buildings that are new, have moved, lack weather, or have had none today."""
    fetch_state.drop_unused_locations(ctx)
    setup, now = current_setup(ctx), ctx.now()
    if setup.problem:
        _warn_once(setup.problem)
    if setup.provider is None or setup.is_paused(now):
        return
    with ctx.read() as session:
        # One building finds out whether an outage is over.
        limit = 1 if setup.health.error else PLANNED_AT_ONCE
        due = fetch_state.due_buildings(session, setup.digest, now, limit)
    for building_id in due:
        _queue_job(ctx, building_id)


def run_weather_job(ctx: Context, job: JobRow) -> None:
    building_id = job.building_id
    assert building_id is not None
    fetch = _begin_fetch(ctx, building_id)
    if fetch is None or fetch.setup.is_paused(ctx.now()):
        return
    with ctx.write() as session:
        earlier = {"kind": JobKind.WEATHER, "building_id": building_id, "state": JobState.FAILED}
        session.execute(delete(JobRow).filter_by(**earlier))
    gap = None
    try:
        fetch.update_forecast(urgent=False)
        _renew_forecasts_if_behind(ctx, building_id)
        while gap := fetch.newest_gap():
            fetch.fill_gap(gap)
    except WeatherUnavailableError as error:
        fetch.record_failure(error, of_history=gap is not None)
        # Waiting for its turn within the limits is no failure.
        if not (error.only_this_call and error.retry_at):
            raise
    except Exception:
        fetch.update_state(due_at=ctx.now() + HOUR)
        raise
    else:
        fetch.update_state(error=None, due_at=ctx.now() + ROUTINE_FETCH_EVERY)
    finally:
        with ctx.write() as session:
            fetch_state.retrain_on_new_history(session, building_id, ctx.now())


def update_weather(ctx: Context, *, meter_id: int) -> None:
    """Fetch the weather forecast for a meter's building, if that can be done in a few seconds."""
    with ctx.read() as session:
        building = building_row(session, meter_row(session, meter_id).building_id)
        if location_of(building) is None:
            return
    if fetch := _begin_fetch(ctx, building.id):
        _fetch_urgently(fetch)


def _fetch_urgently(fetch: _BuildingFetch) -> None:
    ctx, now = fetch.ctx, fetch.ctx.now()
    try:
        fetch.update_forecast(urgent=True)
    except _PausedError:
        fetch.update_state(behind=True, error=fetch.setup.health.error, due_at=now)
        return
    except WeatherUnavailableError as error:
        fetch.update_state(behind=True)
        fetch.record_failure(error)
        return
    lacks_history = fetch.newest_gap() is not None
    with ctx.write() as session:
        row = fetch_state.lock_state(session, fetch.building_id)
        if row is None:
            return
        needs_job = lacks_history or row.behind or row.new_from is not None
        row.due_at = now if needs_job else now + ROUTINE_FETCH_EVERY
        row.error = row.error if lacks_history else None
    if needs_job and not fetch.setup.is_paused(now):
        _queue_job(ctx, fetch.building_id)


def _begin_fetch(ctx: Context, building_id: int) -> _BuildingFetch | None:
    setup = current_setup(ctx)
    with ctx.write() as session:
        if setup.provider is None:
            if row := fetch_state.lock_state(session, building_id):
                row.behind, row.error = False, None
            return None
        location = fetch_state.sync_state(session, building_id, setup.digest, ctx.now())
    return _BuildingFetch(ctx, setup, setup.provider, building_id, location) if location else None


def _renew_forecasts_if_behind(ctx: Context, building_id: int) -> None:
    with ctx.write() as session:
        building_row(session, building_id, lock=True)
        row = fetch_state.lock_state(session, building_id)
        if row and row.behind:
            row.behind = False
            for meter in meter_rows(session, building_id, lock=True):
                refresh_meter(session, meter, ctx.now(), retrain=False)


def _queue_job(ctx: Context, building_id: int) -> None:
    with suppress(NotFoundError), ctx.write() as session:
        building_row(session, building_id, lock=True)
        enqueue(session, JobKind.WEATHER, now=ctx.now(), building_id=building_id)


@cache
def _warn_once(problem: str) -> None:
    logger.warning("%s", problem)
