"""Counts and times requests for /metrics, and logs them if asked to."""

import logging
import time

from prometheus_client import Counter, Histogram
from starlette.types import ASGIApp, Message, Receive, Scope, Send

logger = logging.getLogger("metercast.requests")

_REQUESTS = Counter("metercast_http_requests", "Requests answered.", ["route", "status"])
_SECONDS = Histogram(
    "metercast_http_request_duration_seconds",
    "The time taken to answer a request.",
    ["route"],
    buckets=(0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30),
)


class Observed:
    """A request is known by its route's name and ids. Its path and query could hold a secret."""

    def __init__(self, app: ASGIApp, *, log_requests: bool = False) -> None:
        self._app, self._log_requests = app, log_requests

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        started, status = time.perf_counter(), 500

        async def send_noting_status(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
            await send(message)

        try:
            await self._app(scope, receive, send_noting_status)
        finally:
            self._note(scope, status, time.perf_counter() - started)

    def _note(self, scope: Scope, status: int, seconds: float) -> None:
        route = getattr(scope.get("route"), "name", None) or "other"
        _REQUESTS.labels(route, status).inc()
        _SECONDS.labels(route).observe(seconds)
        if self._log_requests:
            ids = {
                name: int(value)
                for name, value in scope.get("path_params", {}).items()
                if name.endswith("_id") and str(value).isdecimal() and len(str(value)) <= 10
            }
            method, ms = scope["method"], round(1000 * seconds)
            fields = {"method": method, "route": route, "status": status, "ms": ms, **ids}
            logger.info("%s %s %s in %s ms", method, route, status, ms, extra=fields)
