"""Numbered pages of a list, and the year that a page shows."""

from typing import Annotated

from fastapi import Query

from metercast.domain.hours import FIRST_YEAR, LAST_YEAR
from metercast.services.core.schemas import Paging

PAGE_SIZE = 25
PageNumber = Annotated[int, Query(ge=1, le=1_000_000)]
Year = Annotated[int | None, Query(ge=FIRST_YEAR, le=LAST_YEAR)]


def paging_for(page: int) -> Paging:
    return Paging(limit=PAGE_SIZE, offset=(page - 1) * PAGE_SIZE)
