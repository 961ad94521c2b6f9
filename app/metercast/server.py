"""Puts the pages, the REST routes and the jobs together in one web app."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from contextlib import AbstractContextManager, ExitStack, asynccontextmanager
from importlib.metadata import version
from urllib.parse import urlencode

from fastapi import Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import RedirectResponse
from starlette.exceptions import HTTPException

from metercast.api import monitoring
from metercast.api import router as api
from metercast.domain.errors import MetercastError, NotSignedInError
from metercast.pages import router as pages
from metercast.pages.rendering import error_page
from metercast.services.core.context import Context, open_context
from metercast.web.api_route import with_api_routes
from metercast.web.guard import Guard
from metercast.web.problems import problem_of
from metercast.web.rules import authorise

__all__ = ["create_app", "open_context"]

_DESCRIPTION = """\
Times are ISO 8601 with an offset, and stamp the start of an hour. A period includes its start and
excludes its end. `lower` and `upper` bound the central 80%. Errors are RFC 9457 problem documents.

A write also takes its body's fields from the query, except files and secrets. Other unknown
parameters are ignored, and the reply names them in the header `Metercast-Ignored-Parameters`.
"""


def create_app(ctx: Context, background: Sequence[AbstractContextManager[object]] = ()) -> FastAPI:
    """The ASGI app with the pages and the REST routes, on a context from `open_context`.

    What is in `background` runs for as long as the app serves. Without it, no job is run.
    """

    @asynccontextmanager
    async def lifespan(_app: FastAPI) -> AsyncIterator[None]:
        running = ExitStack()
        try:
            # DBOS refuses to start or stop on an event loop.
            for part in background:
                await asyncio.to_thread(running.enter_context, part)
            yield
        finally:
            await asyncio.to_thread(running.close)

    app = FastAPI(
        title="Metercast",
        version=version("metercast"),
        description=_DESCRIPTION,
        docs_url=None,
        redoc_url=None,
        dependencies=[Depends(authorise)],
        lifespan=lifespan,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.context = ctx
    app.add_middleware(Guard, refuse=_reply_to_error)
    for kind in (MetercastError, RequestValidationError, HTTPException, Exception):
        app.add_exception_handler(kind, _reply_to_error)
    app.include_router(with_api_routes(monitoring.router))
    app.include_router(api.router)
    pages.add_pages(app)
    return app


def _reply_to_error(request: Request, error: Exception) -> Response:
    problem, headers = problem_of(error), getattr(error, "headers", None)
    wants_page = "text/html" in request.headers.get("accept", "")
    if not wants_page or request.scope["path"].startswith(api.PREFIX):
        return problem.response(headers)
    if isinstance(error, NotSignedInError):
        wanted = f"{request.scope['path']}?{request.query_params}".removesuffix("?")
        return RedirectResponse(f"/login?{urlencode({'next': wanted})}", 303)
    return error_page(request, problem)
