"""What every request passes: who is asking, the body's size and speed, and the reply's headers."""

import asyncio
from collections.abc import Callable
from contextlib import AsyncExitStack

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from metercast.domain.errors import MetercastError
from metercast.parsing import MAX_FILE_BYTES
from metercast.services.core.actors import Actor
from metercast.web.identity import identify
from metercast.web.params import context_of
from metercast.web.slow_bodies import within_time

MAX_JSON_BYTES = 16 * 2**20
SMALL_BODY_BYTES = 2**16
# Reading a file takes several times its size in memory, so large ones take turns.
LARGE_FILE_BYTES = 64 * 2**20
_ROOM_FOR_FORM_FIELDS = 2**20

# Plotly adds an empty style element and fills it through the DOM, which this hash permits. It
# also sets style attributes, which can load nothing under the other rules.
_EMPTY = "'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='"
_HEADERS = {
    "Content-Security-Policy": (
        f"default-src 'none'; script-src 'self'; style-src 'self' {_EMPTY}; connect-src 'self'; "
        "style-src-attr 'unsafe-inline'; "
        "img-src 'self' data: blob:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
}


class Guard:
    def __init__(self, app: ASGIApp, refuse: Callable[[Request, Exception], Response]) -> None:
        self._app = app
        self._refuse = refuse
        self._one_large_file = asyncio.Lock()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        request = Request(scope)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_HEADERS)
                is_static = scope["path"].startswith("/static/")
                headers.setdefault(
                    "Cache-Control", "no-cache" if is_static else "private, no-store"
                )
            await send(message)

        try:
            request.state.actor = await run_in_threadpool(identify, context_of(request), request)
            receive = _within_limit(request, request.state.actor, within_time(receive))
        except (MetercastError, HTTPException) as error:
            refusal = await run_in_threadpool(self._refuse, request, error)
            return await refusal(scope, receive, send_with_headers)
        async with AsyncExitStack() as turn:
            return await self._app(scope, self._taking_turns(receive, turn), send_with_headers)

    def _taking_turns(self, receive: Receive, turn: AsyncExitStack) -> Receive:
        """A file arrives on disk, and only then waits its turn: a slow sender holds nobody up."""
        received = 0

        async def receive_in_turn() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            is_last = message["type"] == "http.request" and not message.get("more_body", False)
            if is_last and received > LARGE_FILE_BYTES:
                received = 0  # so that it never waits for itself
                await turn.enter_async_context(self._one_large_file)
            return message

        return receive_in_turn


def _declared_bytes(request: Request) -> int:
    declared = request.headers.get("content-length", "")
    return int(declared) if declared.isdecimal() else 0


def _within_limit(request: Request, actor: Actor | None, receive: Receive) -> Receive:
    """Refuse by the declared size at once, and by the bytes as they come."""
    limit, received = MAX_JSON_BYTES, 0
    remedy = (
        f"A file may have {MAX_FILE_BYTES / 2**30:g} GiB, and JSON {MAX_JSON_BYTES // 2**20} MiB. "
        "Send it in parts, such as a year at a time."
    )
    refusal = HTTPException(413, remedy)
    if actor is None or not actor.may_edit:
        limit, refusal = SMALL_BODY_BYTES, HTTPException(403, "Only editors may send this much.")
    elif request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        limit = MAX_FILE_BYTES + _ROOM_FOR_FORM_FIELDS
    if _declared_bytes(request) > limit:
        raise refusal

    async def counting() -> Message:
        nonlocal received
        message = await receive()
        received += len(message.get("body", b""))
        if received > limit:
            raise refusal
        return message

    return counting
