"""Gathers the routes."""

from typing import Any

from fastapi import APIRouter

from metercast.api import (
    accounts,
    accuracy,
    alerts,
    analysis,
    anomalies,
    buildings,
    calendars,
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
    users,
    watched_folder,
    weather,
)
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
    imports,
    readings,
    forecasts,
    calendars,
    portfolio,
    anomalies,
    alerts,
    accuracy,
    outlook,
    model_choice,
    studies,
    analysis,
    end_uses,
    groups,
    drivers,
    solar,
    weather,
    watched_folder,
    jobs,
    accounts,
    users,
):
    router.include_router(part.router)
