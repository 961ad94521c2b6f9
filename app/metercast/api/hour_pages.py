"""Pages a long run of hours by time, for the readings and the weather."""

from datetime import datetime
from typing import Annotated, Any

import pandas as pd
from fastapi import Query
from pydantic import BaseModel, Field

from metercast.api.csv_reply import hourly_rows

MAX_HOURS_PER_PAGE = 100_000
Limit = Annotated[
    int, Query(ge=1, le=MAX_HOURS_PER_PAGE, description="For JSON; CSV has the whole period.")
]


class HourPage(BaseModel):
    next_start: datetime | None = Field(
        description="The `start` of the next page, if there is one."
    )


def page_of_hours(name: str, hours: pd.DataFrame, limit: int) -> dict[str, Any]:
    next_start = hours.index[limit] if len(hours) > limit else None
    return {name: hourly_rows(hours.head(limit)), "next_start": next_start}
