"""Numbered pages of a list."""

from typing import Annotated

from fastapi import Query

from metercast.services.core.schemas import Paging

PAGE_SIZE = 25
PageNumber = Annotated[int, Query(ge=1, le=1_000_000)]


def paging_for(page: int) -> Paging:
    return Paging(limit=PAGE_SIZE, offset=(page - 1) * PAGE_SIZE)
