"""The one error that fetching weather raises."""

from datetime import datetime

from metercast.domain.errors import MetercastError


class WeatherUnavailableError(MetercastError):
    """`retry_at` is set after a rate limit, and `status` when the provider refused outright."""

    def __init__(
        self, message: str, *, retry_at: datetime | None = None, status: int | None = None
    ) -> None:
        super().__init__(message)
        self.retry_at = retry_at
        self.status = status
