"""Gathers the pages and their static files."""

from fastapi import FastAPI
from starlette.staticfiles import StaticFiles

from metercast.bundled import FRONTEND
from metercast.pages import (
    accounts,
    accuracy,
    alerts,
    analysis,
    anomalies,
    audits,
    buildings,
    calendars,
    change_log,
    docs,
    drivers,
    end_uses,
    forecasts,
    groups,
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

_PARTS = (
    portfolio,
    buildings,
    calendars,
    forecasts,
    readings,
    meters,
    uploads,
    anomalies,
    alerts,
    accuracy,
    audits,
    outlook,
    model_choice,
    studies,
    analysis,
    end_uses,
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
    docs,
)


def add_pages(app: FastAPI) -> None:
    for part in _PARTS:
        app.include_router(part.router, include_in_schema=False)
    app.mount("/static/plotly", StaticFiles(packages=[("plotly", "package_data")]))
    app.mount("/static/swagger", StaticFiles(packages=[("fastapi_offline", "static")]))
    app.mount("/static", StaticFiles(directory=FRONTEND / "static"))
