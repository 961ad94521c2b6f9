"""How long to wait before a provider may be called again."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from metercast.domain.hours import DAY


@dataclass(frozen=True)
class RateLimit:
    calls: float
    period: timedelta


class Allowance:
    """One provider's calls of the last day, and any pause that it has asked for."""

    def __init__(self) -> None:
        self._calls: deque[tuple[datetime, float]] = deque()
        self._paused_until = datetime.min.replace(tzinfo=UTC)

    def spend(self, now: datetime, cost: float) -> None:
        self._calls.append((now, cost))
        while self._calls[0][0] < now - DAY:
            self._calls.popleft()

    def pause_until(self, moment: datetime) -> None:
        self._paused_until = max(self._paused_until, moment)

    def free_at(self, cost: float, limits: Sequence[RateLimit]) -> datetime:
        """The earliest time for a call of this cost, which may be in the past."""
        free_at = self._paused_until
        for limit in limits:
            spent = cost
            for called_at, earlier_cost in reversed(self._calls):
                spent += earlier_cost
                if spent > limit.calls:
                    free_at = max(free_at, called_at + limit.period)
                    break
        return free_at
