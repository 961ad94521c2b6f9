"""The template environment."""

from typing import Any
from urllib.parse import urlencode

from fastapi import Request
from fastapi.responses import HTMLResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from metercast.bundled import FRONTEND
from metercast.domain import site, wording
from metercast.domain.calendar import DayCategory
from metercast.domain.end_uses import EndUse
from metercast.domain.hours import HOUR
from metercast.domain.meter_kinds import Measures
from metercast.pages.error_metrics import degrees, measure
from metercast.pages.figures.sparkline import sparkline
from metercast.services.buildings.buildings import BuildingType
from metercast.services.core.queue import BACKTEST_KINDS
from metercast.services.weather.series import weather_credits
from metercast.web.cookies import csrf_token
from metercast.web.params import context_of
from metercast.web.problems import Problem

_UNDER_PORTFOLIO = ("buildings", "meters", "groups", "studies", "audits")
_FILTERS = (
    wording.ago,
    wording.amount,
    wording.clock,
    wording.count,
    wording.day,
    wording.days,
    wording.duration,
    wording.label,
    wording.moment,
    wording.money,
    wording.number,
    wording.percent,
    wording.period,
    degrees,
    measure,
    sparkline,
)

_environment = Environment(
    loader=FileSystemLoader(FRONTEND / "templates"),
    autoescape=True,
    undefined=StrictUndefined,
)
_environment.filters.update({function.__name__: function for function in _FILTERS})
_environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
_environment.globals.update(
    zip=zip,
    HOUR=HOUR,
    BACKTEST_KINDS=BACKTEST_KINDS,
    EndUse=EndUse,
    BuildingType=BuildingType,
    DayCategory=DayCategory,
    Measures=Measures,
    places=site,
)


def render(request: Request, template: str, status: int = 200, **values: Any) -> HTMLResponse:
    ctx, path = context_of(request), request.scope["path"]
    actor = getattr(request.state, "actor", None)

    def here(**changes: object) -> str:
        """This page's address with some of its query changed; None takes a parameter out."""
        query = {k: v for k, v in {**request.query_params, **changes}.items() if v is not None}
        return str(path) + (f"?{urlencode(query)}" if query else "")

    shared = {
        "path": path,
        "tab": path,
        "section": _section_of(path),
        "here": here,
        "now": ctx.now(),
        "actor": actor,
        "csrf_token": csrf_token(request),
        # An error page must not need the database.
        "weather_credits": lambda: weather_credits(ctx) if actor and status == 200 else [],
    }
    return HTMLResponse(_environment.get_template(template).render(shared | values), status)


def _section_of(path: str) -> str:
    """The entry of the main menu that a page belongs under."""
    first = path.split("/")[1]
    return "/" if first in _UNDER_PORTFOLIO else f"/{first}"


def error_page(request: Request, problem: Problem) -> HTMLResponse:
    needs_setup = getattr(request.state, "needs_setup", False)
    return render(request, "error.html", problem.status, problem=problem, needs_setup=needs_setup)
