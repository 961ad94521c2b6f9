"""Gathers the pages and their static files."""

from importlib.util import find_spec
from pathlib import Path

from fastapi import FastAPI
from starlette.staticfiles import StaticFiles

from metercast.bundled import FRONTEND
from metercast.pages import (
    accuracy,
    alerts,
    anomalies,
    building,
    jobs,
    meter,
    portfolio,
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
    weather,
    watched_folder,
    jobs,
)


def add_pages(app: FastAPI) -> None:
    for part in _PARTS:
        app.include_router(part.router, include_in_schema=False)
    app.mount("/static/plotly", StaticFiles(directory=_plotly_folder()))
    app.mount("/static", StaticFiles(directory=FRONTEND / "static"))


def _plotly_folder() -> Path:
    """Found without importing plotly, of which only the JavaScript is used."""
    spec = find_spec("plotly")
    assert spec
    assert spec.origin
    return Path(spec.origin).parent / "package_data"
