"""Keeps other sites and other computers out, and refuses a body that is too large."""

from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from metercast.parsing import MAX_FILE_BYTES
from metercast.web.problems import Problem, problem

LOCAL_NAMES = ("localhost", "127.0.0.1", "::1")
MAX_JSON_BYTES = 16 * 2**20
_ROOM_FOR_FORM_FIELDS = 2**20
_READING_METHODS = ("GET", "HEAD", "OPTIONS")

# Plotly styles its charts inline, and draws heat maps as data: images.
_POLICY = (
    "default-src 'self'; script-src 'self'{}; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; object-src 'none'; base-uri 'none'; form-action 'self'; "
    "frame-ancestors 'none'"
)


class Guard:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        headers = Headers(scope=scope)
        is_upload = headers.get("content-type", "").lower().startswith("multipart/form-data")
        limit = MAX_FILE_BYTES + _ROOM_FOR_FORM_FIELDS if is_upload else MAX_JSON_BYTES
        received = 0

        async def receive_within_limit() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit:
                raise HTTPException(413, _too_large().detail)
            return message

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                _protect(MutableHeaders(scope=message), scope["path"])
            await send(message)

        refusal = _refusal(scope["method"], headers, limit)
        app = refusal.response() if refusal else self._app
        return await app(scope, receive_within_limit, send_with_headers)


def _refusal(method: str, headers: Headers, limit: int) -> Problem | None:
    host = headers.get("host", "")
    # A hostile page can point its own name at this computer; the Host header gives that away.
    if _hostname(host) not in LOCAL_NAMES:
        return problem(400, "This server answers only as localhost. Open it at http://localhost.")
    if method not in _READING_METHODS and _is_cross_site(headers, host):
        return problem(403, "Another site tried to change data here. Use Metercast's own pages.")
    length = headers.get("content-length", "")
    return _too_large() if length.isdecimal() and int(length) > limit else None


def _hostname(host: str) -> str | None:
    try:
        return urlsplit(f"//{host}").hostname if "@" not in host and "/" not in host else None
    except ValueError:
        return None


def _is_cross_site(headers: Headers, host: str) -> bool:
    """Browsers say where a request comes from. Scripts send neither header."""
    if "sec-fetch-site" in headers:
        return headers["sec-fetch-site"] not in ("same-origin", "none")
    return "origin" in headers and headers["origin"].partition("://")[2] != host


def _too_large() -> Problem:
    return problem(
        413,
        f"A file may have {MAX_FILE_BYTES // 2**20:,} MiB, and JSON {MAX_JSON_BYTES // 2**20} MiB. "
        "Send it in parts, such as a year at a time.",
    )


def _protect(headers: MutableHeaders, path: str) -> None:
    # The API docs start from an inline script, and show nothing that users wrote.
    headers["Content-Security-Policy"] = _POLICY.format(
        " 'unsafe-inline'" if path == "/docs" else ""
    )
    headers["X-Content-Type-Options"] = "nosniff"
    headers["Referrer-Policy"] = "same-origin"
    headers.setdefault("Cache-Control", "no-cache")
