"""Parameters that many routes take."""

from typing import Annotated

from fastapi import Depends, Path, Query, Request

from metercast.services.core.context import Context
from metercast.services.core.schemas import MAX_ID, Paging


def context_of(request: Request) -> Context:
    """It acts for whoever is asking, once the route's rule has admitted them."""
    ctx: Context = getattr(request.state, "context", request.app.state.context)
    return ctx


def _own_id(request: Request) -> int:
    user_id: int = request.state.actor.user_id
    return user_id


def _paging(
    limit: Annotated[int, Query(ge=1, le=500)] = 50,
    offset: Annotated[int, Query(ge=0, le=MAX_ID)] = 0,
) -> Paging:
    return Paging(limit=limit, offset=offset)


Ctx = Annotated[Context, Depends(context_of)]
OwnId = Annotated[int, Depends(_own_id)]
PathId = Annotated[int, Path(ge=1, le=MAX_ID)]
Paged = Annotated[Paging, Depends(_paging)]
