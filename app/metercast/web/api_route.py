"""How every REST route reads its body and its query."""

from collections.abc import Callable, Coroutine
from functools import cached_property
from typing import Any
from urllib.parse import quote

from fastapi import APIRouter, Request, Response, params
from fastapi.dependencies.utils import get_flat_params, get_validation_alias
from fastapi.routing import APIRoute, iter_route_contexts
from pydantic import BaseModel
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData, Headers, MutableHeaders, QueryParams
from starlette.types import Message, Receive, Scope, Send

from metercast.web.annotations import model_of
from metercast.web.large_json import parse_json
from metercast.web.query_fields import QueryFields

IGNORED_HEADER = "Metercast-Ignored-Parameters"
# A proxy refuses a reply whose headers pass 4 KiB.
MAX_IGNORED_NAMED = 10
MAX_IGNORED_NAME_BYTES = 60
_AND_MORE = "..."
_JSON = "application/json"


def with_api_routes(router: APIRouter) -> APIRouter:
    """Make its routes `ApiRoute`s. FastAPI does not hand a route class down to included routers."""
    for route in iter_route_contexts(router.routes):
        if type(route.original_route) is APIRoute:
            route.original_route.__class__ = ApiRoute
    return router


class ApiRoute(APIRoute):
    """Parses JSON in a thread, takes body fields from the query, and names what it ignores."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle, model, field = super().get_route_handler(), self._body_model, self.body_field
        if model is None or field is None:
            return handle
        needs_body = field.field_info.is_required()

        async def handle_write(request: Request) -> Response:
            given = QueryFields(model, request.query_params, self._query_names)
            return await handle(_WriteRequest(request, model, given, needs_body=needs_body))

        return handle_write

    async def handle(self, scope: Scope, receive: Receive, send: Send) -> None:
        ignored = self._ignored(QueryParams(scope["query_string"]))
        if not ignored or scope["method"] not in (self.methods or ()):
            return await super().handle(scope, receive, send)

        async def send_naming_ignored(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message)[IGNORED_HEADER] = _as_header(ignored)
            await send(message)

        return await super().handle(scope, receive, send_naming_ignored)

    def _ignored(self, query: QueryParams) -> list[str]:
        used = self._query_names
        if query and self._body_model:
            used = used | QueryFields(self._body_model, query, used).texts.keys()
        return [name for name in query if name and name not in used]

    @cached_property
    def _body_model(self) -> type[BaseModel] | None:
        return model_of(self.body_field.field_info.annotation) if self.body_field else None

    @cached_property
    def _query_names(self) -> set[str]:
        # The fields of a query model do not say where they are from, so the others are left out.
        elsewhere = (params.Path, params.Header, params.Cookie)
        fields = get_flat_params(self.dependant)
        return {get_validation_alias(f) for f in fields if not isinstance(f.field_info, elsewhere)}


class _WriteRequest(Request):
    """What FastAPI reads the body from. It then validates that, and reports faults, as usual."""

    def __init__(
        self, request: Request, model: type[BaseModel], given: QueryFields, *, needs_body: bool
    ) -> None:
        super().__init__(request.scope, request.receive)
        self._model, self._given, self._needs_body = model, given, needs_body

    async def body(self) -> bytes:
        sent = await super().body()
        if sent or not self._query_stands_for_body():
            return sent
        self._headers = Headers({**self.headers, "content-type": _JSON})
        return b"{}"

    def _query_stands_for_body(self) -> bool:
        # Another site's form cannot send JSON, and must not get around that by sending nothing.
        is_form = not self.headers.get("content-type", _JSON).lower().startswith(_JSON)
        return bool(self._given.texts) and not (is_form and self._needs_body)

    async def json(self) -> Any:
        return await run_in_threadpool(self._document, await self.body())

    def _document(self, content: bytes) -> Any:
        document = parse_json(content, self._model)
        return self._given.added_to_json(document, null_clears=self.method == "PATCH")

    async def form(self, **limits: Any) -> FormData:  # type: ignore[override]
        sent = await super().form(**limits)
        try:
            return self._given.added_to_form(sent)
        except Exception:
            await sent.close()
            raise


def _as_header(names: list[str]) -> str:
    """Percent-encoded, as in an address, so that no name can end the header or split the list."""
    shown = [
        quote(name[:MAX_IGNORED_NAME_BYTES], safe="")
        + (_AND_MORE if len(name) > MAX_IGNORED_NAME_BYTES else "")
        for name in map(str.encode, names[:MAX_IGNORED_NAMED])
    ]
    return ", ".join([*shown, _AND_MORE] if len(names) > MAX_IGNORED_NAMED else shown)
