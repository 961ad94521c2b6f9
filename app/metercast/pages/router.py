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
    building,
    docs,
    drivers,
    end_uses,
    groups,
    jobs,
    meter,
    models,
    outlook,
    portfolio,
    solar,
    studies,
    upload,
    watched_folder,
    weather,
)

_PARTS = (
    portfolio,
    building,
    meter,
    upload,
    anomalies,
    alerts,
    accuracy,
    outlook,
    models,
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
    docs,
)


def add_pages(app: FastAPI) -> None:
    for part in _PARTS:
        app.include_router(part.router, include_in_schema=False)
    app.mount("/static/plotly", StaticFiles(packages=[("plotly", "package_data")]))
    app.mount("/static/swagger", StaticFiles(packages=[("fastapi_offline", "static")]))
    app.mount("/static", StaticFiles(directory=FRONTEND / "static"))
