"""Parameters that many routes take."""

from typing import Annotated

from fastapi import Depends, Path, Query, Request

from metercast.services.context import Context
from metercast.services.records import LARGEST_ID, Paging


def context_of(request: Request) -> Context:
    ctx: Context = request.app.state.context
    return ctx


def _paging(
    limit: Annotated[int, Query(ge=1, le=500)] = 50,
    offset: Annotated[int, Query(ge=0, le=LARGEST_ID)] = 0,
) -> Paging:
    return Paging(limit=limit, offset=offset)


Ctx = Annotated[Context, Depends(context_of)]
PathId = Annotated[int, Path(ge=1, le=LARGEST_ID)]
Paged = Annotated[Paging, Depends(_paging)]
