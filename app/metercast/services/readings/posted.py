"""The body of a post of readings."""

from pydantic import Field

from metercast.services.core.schemas import Moment, Name, RequestModel

MAX_POSTED_READINGS = 100_000


class PostedReading(RequestModel):
    timestamp: Moment = Field(description="The start of the interval.")
    value: float = Field(ge=-1e15, le=1e15)


class PostedReadings(RequestModel):
    readings: list[PostedReading] = Field(min_length=1, max_length=MAX_POSTED_READINGS)
    unit: Name | None = Field(
        None, description="By default the meter's. Wh, kW and others convert."
    )
    interval_minutes: int | None = Field(
        None, ge=1, le=60, description="Needed for a lone reading that covers less than an hour."
    )
    running_total: bool = Field(False, description="The values are a counter's, not amounts used.")
