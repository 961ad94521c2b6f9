"""The one error that fetching weather raises."""

from datetime import datetime

from metercast.domain.errors import MetercastError


class WeatherUnavailableError(MetercastError):
    """`retry_at` is set after a rate limit, and `status` when the provider refused outright.

    With `only_this_call`, the provider is not down, and others need not hold back.
    """

    def __init__(
        self,
        message: str,
        *,
        retry_at: datetime | None = None,
        status: int | None = None,
        only_this_call: bool = False,
    ) -> None:
        super().__init__(message)
        self.retry_at = retry_at
        self.status = status
        self.only_this_call = only_this_call
