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
from metercast.services.weather import gaps as feeds
from metercast.services.weather.cache import (
    held_freshness,
    location_of,
    store_forecast,
    store_history,
)
from metercast.services.weather.provider import Setup, current_setup, note_answer, note_outage
from metercast.storage.tables.jobs import JobRow
from metercast.storage.tables.weather import WeatherFeedRow
from metercast.weather import Location, WeatherProvider, WeatherUnavailableError

logger = logging.getLogger(__name__)

PLANNED_AT_ONCE = 50
# A little over a day, so that the fetch before a daily forecast comes first.
ROUTINE = DAY + 2 * HOUR
AFTER_A_REFUSAL = 6 * HOUR
# After a pause the background job tries first, so that no forecast waits for a dead server.
HEAD_START = timedelta(minutes=10)


@dataclass(frozen=True)
class _Feed:
    ctx: Context
    setup: Setup
    provider: WeatherProvider
    building_id: int
    location: Location

    def note(self, **values: object) -> None:
        with self.ctx.write() as session:
            query = update(WeatherFeedRow).filter_by(building_id=self.building_id)
            session.execute(query.values(values))

    def note_failure(self, error: WeatherUnavailableError, *, of_history: bool = False) -> None:
        logger.warning("No weather for building %s: %s", self.building_id, error)
        if error.only_this_call:
            retry_at = error.retry_at or self.ctx.now() + AFTER_A_REFUSAL
        else:
            retry_at = note_outage(self.ctx, self.setup, error, of_history=of_history)
        self.note(error=str(error), due_at=retry_at)

    def fetch_forecast(self, *, urgent: bool) -> None:
        with self.ctx.read() as session:
            held = held_freshness(session, self.location, self.setup.choice.provider)
        if held and self.ctx.now() < held.expires_at:
            return
        is_down = self.setup.is_paused(self.ctx.now() - HEAD_START)
        if urgent and is_down and not self.setup.health.of_history:
            raise _PausedError
        forecast = self.provider.forecast(self.location, held, urgent=urgent)
        with self.ctx.write() as session:
            store_forecast(session, self.location, self.setup.choice.provider, forecast)
        note_answer(self.ctx, self.setup)

    def next_piece(self) -> Period | None:
        if not self.provider.info.has_history:
            return None
        with self.ctx.read() as session:
            return feeds.next_piece(session, self.building_id, self.location, self.ctx.now())

    def fetch_history(self, piece: Period) -> None:
        try:
            history = self.provider.history(self.location, *piece)
        except WeatherUnavailableError as error:
            if not (error.only_this_call and error.status == HTTPStatus.FORBIDDEN):
                raise
            self.note(history_note=str(error))
            return
        hours = history.frame
        if history.note:
            self.note(history_note=history.note)
        else:
            hours = hours.reindex(pd.date_range(*piece, freq="h", inclusive="left", unit="us"))
        if len(hours):
            now = self.ctx.now()
            with self.ctx.write() as session:
                new = store_history(session, self.location, self.setup.choice.provider, hours, now)
                feeds.announce(session, self.location, new, now)
        note_answer(self.ctx, self.setup)


class _PausedError(Exception):
    """The provider failed a moment ago, and is left alone."""


def plan_weather(ctx: Context) -> None:
    """Queue a job for buildings that are new, have moved, lack weather, or have had none today."""
    feeds.drop_unused_locations(ctx)
    setup, now = current_setup(ctx), ctx.now()
    if setup.problem:
        _warn_once(setup.problem)
    if setup.provider is None or setup.is_paused(now):
        return
    with ctx.read() as session:
        # One building finds out whether an outage is over.
        limit = 1 if setup.health.error else PLANNED_AT_ONCE
        due = feeds.due_buildings(session, setup.digest, now, limit)
    for building_id in due:
        _queue_job(ctx, building_id)


def run_weather_job(ctx: Context, job: JobRow) -> None:
    building_id = job.building_id
    assert building_id is not None
    feed = _open(ctx, building_id)
    if feed is None or feed.setup.is_paused(ctx.now()):
        return
    with ctx.write() as session:
        earlier = {"kind": JobKind.WEATHER, "building_id": building_id, "state": JobState.FAILED}
        session.execute(delete(JobRow).filter_by(**earlier))
    piece = None
    try:
        feed.fetch_forecast(urgent=False)
        _renew_forecasts_if_behind(ctx, building_id)
        while piece := feed.next_piece():
            feed.fetch_history(piece)
    except WeatherUnavailableError as error:
        feed.note_failure(error, of_history=piece is not None)
        # Waiting for its turn within the limits is no failure.
        if not (error.only_this_call and error.retry_at):
            raise
    except Exception:
        feed.note(due_at=ctx.now() + HOUR)
        raise
    else:
        feed.note(error=None, due_at=ctx.now() + ROUTINE)
    finally:
        with ctx.write() as session:
            feeds.follow_news(session, building_id, ctx.now())


def update_weather(ctx: Context, *, meter_id: int) -> None:
    """Fetch the weather forecast for a meter's building, if that can be done in a few seconds."""
    with ctx.read() as session:
        building = building_row(session, meter_row(session, meter_id).building_id)
        if location_of(building) is None:
            return
    if feed := _open(ctx, building.id):
        _update(feed)


def _update(feed: _Feed) -> None:
    ctx, now = feed.ctx, feed.ctx.now()
    try:
        feed.fetch_forecast(urgent=True)
    except _PausedError:
        feed.note(behind=True, error=feed.setup.health.error, due_at=now)
        return
    except WeatherUnavailableError as error:
        feed.note(behind=True)
        feed.note_failure(error)
        return
    lacks_history = feed.next_piece() is not None
    with ctx.write() as session:
        row = feeds.locked_feed(session, feed.building_id)
        if row is None:
            return
        needs_job = lacks_history or row.behind or row.new_from is not None
        row.due_at = now if needs_job else now + ROUTINE
        row.error = row.error if lacks_history else None
    if needs_job and not feed.setup.is_paused(now):
        _queue_job(ctx, feed.building_id)


def _open(ctx: Context, building_id: int) -> _Feed | None:
    setup = current_setup(ctx)
    with ctx.write() as session:
        if setup.provider is None:
            if row := feeds.locked_feed(session, building_id):
                row.behind, row.error = False, None
            return None
        location = feeds.open_feed(session, building_id, setup.digest, ctx.now())
    return _Feed(ctx, setup, setup.provider, building_id, location) if location else None


def _renew_forecasts_if_behind(ctx: Context, building_id: int) -> None:
    with ctx.write() as session:
        building_row(session, building_id, lock=True)
        row = feeds.locked_feed(session, building_id)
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
