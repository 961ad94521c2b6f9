"""Gathers the routes."""

from typing import Any

from fastapi import APIRouter

from metercast.api import (
    accounts,
    accuracy,
    alerts,
    analysis,
    anomalies,
    audits,
    buildings,
    calendars,
    change_log,
    daily_totals,
    demo,
    drivers,
    end_uses,
    forecasts,
    groups,
    imports,
    jobs,
    meters,
    model_choice,
    outlook,
    portfolio,
    readings,
    solar,
    studies,
    uploads,
    users,
    watched_folder,
    weather,
    what_if,
)
from metercast.web.api_route import with_api_routes
from metercast.web.problems import MEDIA_TYPE, Problem

PREFIX = "/api/v1"

_PROBLEM: dict[str, Any] = {
    "model": Problem,
    "description": "An RFC 9457 problem document.",
    "content": {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}},
}

router = APIRouter(prefix=PREFIX, responses={"4XX": _PROBLEM})
for part in (
    buildings,
    meters,
    uploads,
    imports,
    readings,
    forecasts,
    calendars,
    portfolio,
    demo,
    anomalies,
    alerts,
    accuracy,
    audits,
    outlook,
    model_choice,
    studies,
    analysis,
    end_uses,
    daily_totals,
    groups,
    drivers,
    what_if,
    solar,
    weather,
    watched_folder,
    jobs,
    accounts,
    users,
    change_log,
):
    router.include_router(with_api_routes(part.router))
