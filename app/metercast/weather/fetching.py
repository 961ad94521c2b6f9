"""Polite HTTP: one request at a time, within rate limits, retried with back-off."""

import logging
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime
from functools import cache
from importlib.metadata import version
from typing import TypeVar

import httpx
from tenacity import (
    Retrying,
    retry_if_exception_type,
    stop_after_attempt,
    wait_exponential,
    wait_random,
)

from metercast.domain.hours import DAY
from metercast.weather.errors import WeatherUnavailableError
from metercast.weather.limits import Allowance, RateLimit
from metercast.weather.redaction import hide_keys_in_http_logs, redact

logger = logging.getLogger(__name__)
T = TypeVar("T")

# A longer wait is the schedule's business, not a sleeping thread's.
_MAX_WAIT = timedelta(seconds=65)
_MAX_URGENT_WAIT = timedelta(seconds=2)
# Years of history must leave room within the limits for the day's forecasts.
_BULK_SHARE = 0.75
_MALFORMED = (ValueError, LookupError, TypeError, AttributeError, OverflowError)
_ssl_context = cache(httpx.create_ssl_context)


@dataclass(frozen=True)
class Service:
    """A provider's rules. `pauses` maps a word in the body of a 429 to the wait that it implies."""

    name: str
    remedy: str
    limits: tuple[RateLimit, ...] = ()
    pauses: Mapping[str, timedelta] = field(default_factory=dict)
    contact: str | None = None
    api_key: str | None = field(default=None, repr=False)


@dataclass(frozen=True)
class Call:
    """`cost` is the call's weight against the rate limits.

    A person or a forecast waits for an `urgent` one. A `bulk` one may use only part of the limits.
    """

    url: str
    query: Mapping[str, str]
    headers: Mapping[str, str] = field(default_factory=dict)
    cost: float = 1
    urgent: bool = False
    bulk: bool = False


class _TransientError(Exception):
    """A failure that another attempt may not meet."""


class Fetcher:
    """Sends the providers' requests, one at a time and within their rate limits.

    Threads that share a fetcher share its turn-taking and its count of calls.
    """

    def __init__(
        self,
        *,
        now: Callable[[], datetime] = lambda: datetime.now(UTC),
        sleep: Callable[[float], None] = time.sleep,
        attempts: int = 4,
        timeout: timedelta = timedelta(seconds=30),
    ) -> None:
        self.now = now
        self._sleep = sleep
        self._attempts = attempts
        self._timeout = timeout
        self._turn = threading.Lock()
        self._allowances: dict[tuple[str, str | None], Allowance] = defaultdict(Allowance)
        hide_keys_in_http_logs()

    def get(self, service: Service, call: Call, read: Callable[[httpx.Response], T]) -> T:
        """What `read` makes of the reply. One that it cannot read is asked for again."""
        retrying = Retrying(
            retry=retry_if_exception_type(_TransientError),
            stop=stop_after_attempt(min(2, self._attempts) if call.urgent else self._attempts),
            wait=wait_exponential(max=30) + wait_random(0, 1),
            sleep=self._sleep,
            reraise=True,
        )
        try:
            return retrying(lambda: self._attempt(service, call, read))
        except _TransientError as error:
            free_at = self._allowance(service).free_at(0, ())
            raise WeatherUnavailableError(
                f"{service.name} {error}. Try again later, or upload a weather file.",
                retry_at=free_at if free_at > self.now() else None,
            ) from None

    def _allowance(self, service: Service) -> Allowance:
        # Buying a key ends a pause that the free service imposed.
        return self._allowances[service.name, service.api_key]

    def _attempt(self, service: Service, call: Call, read: Callable[[httpx.Response], T]) -> T:
        response = self._send_when_allowed(service, call)
        status = response.status_code
        if status == httpx.codes.TOO_MANY_REQUESTS:
            raise _TransientError("is limiting how often it may be asked")
        if response.is_server_error or status == httpx.codes.REQUEST_TIMEOUT:
            raise _TransientError(f"is out of service (HTTP {status})")
        if response.is_client_error:
            reason = _reason(response, service)
            raise WeatherUnavailableError(
                f"{service.name} refused the request ({reason}). {service.remedy}",
                status=status,
                # Open-Meteo has the one status for a wrong place and a wrong key.
                only_this_call=status == httpx.codes.BAD_REQUEST and "key" not in reason.lower(),
            )
        try:
            return read(response)
        except _MALFORMED:
            raise _TransientError("sent a reply that could not be read") from None

    def _send_when_allowed(self, service: Service, call: Call) -> httpx.Response:
        waited_until = self.now()
        share = _BULK_SHARE if call.bulk else 1
        limits = [RateLimit(limit.calls * share, limit.period) for limit in service.limits]
        while True:
            with self._taking_turn(service, call):
                allowance, now = self._allowance(service), max(self.now(), waited_until)
                free_at = allowance.free_at(call.cost, limits)
                if free_at <= now:
                    allowance.spend(now, call.cost)
                    response = self._send(service, call)
                    if response.is_error and (pause := _pause_asked(response, service, now)):
                        allowance.pause_until(self.now() + pause)
                    return response
            if free_at - now > (_MAX_URGENT_WAIT if call.urgent else _MAX_WAIT):
                raise WeatherUnavailableError(
                    f"{service.name} takes no more requests for now. "
                    f"Try again after {free_at.astimezone(UTC):%d %b %H:%M} UTC.",
                    retry_at=free_at,
                    only_this_call=True,
                )
            self._sleep((free_at - now).total_seconds())
            waited_until = free_at

    @contextmanager
    def _taking_turn(self, service: Service, call: Call) -> Iterator[None]:
        if not self._turn.acquire(timeout=self._seconds_for(call) if call.urgent else -1):
            raise WeatherUnavailableError(
                f"{service.name} is still busy with an earlier request. Try again in a moment.",
                retry_at=self.now(),
                only_this_call=True,
            )
        try:
            yield
        finally:
            self._turn.release()

    def _seconds_for(self, call: Call) -> float:
        return self._timeout.total_seconds() / (6 if call.urgent else 1)

    def _send(self, service: Service, call: Call) -> httpx.Response:
        agent = f"Metercast/{version('metercast')}"
        agent += f" ({service.contact})" if service.contact else ""
        key = {"apikey": service.api_key} if service.api_key else {}
        try:
            return httpx.get(
                call.url,
                params={**call.query, **key},
                headers={"User-Agent": agent, **call.headers},
                timeout=self._seconds_for(call),
                follow_redirects=True,
                verify=_ssl_context(),
                # A company's proxy cannot reach a server on this computer.
                trust_env=httpx.URL(call.url).host not in ("localhost", "127.0.0.1", "::1"),
            )
        except httpx.TimeoutException:
            raise _TransientError("did not answer in time") from None
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            logger.info("%s: %s", service.name, redact(repr(error), service.api_key))
            raise _TransientError("could not be reached") from None


def time_until(response: httpx.Response, header: str, now: datetime) -> timedelta | None:
    """The wait that a header names, by the server's own clock, and at most a day."""
    value = response.headers.get(header, "").strip()
    if value.isdecimal():
        return timedelta(seconds=min(float(value), DAY.total_seconds()))
    moment = _http_date(value)
    if moment is None:
        return None
    sent_at = _http_date(response.headers.get("Date", "")) or now
    return min(max(moment - sent_at, timedelta()), DAY)


def _http_date(text: str) -> datetime | None:
    try:
        moment = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        return None
    return moment.replace(tzinfo=moment.tzinfo or UTC)


def _pause_asked(response: httpx.Response, service: Service, now: datetime) -> timedelta | None:
    asked = time_until(response, "Retry-After", now)
    if asked is None and response.status_code == httpx.codes.TOO_MANY_REQUESTS:
        body = response.text.lower()
        asked = next((wait for word, wait in service.pauses.items() if word in body), None)
    return asked


def _reason(response: httpx.Response, service: Service) -> str:
    try:
        reason = " ".join(redact(response.json()["reason"], service.api_key).split())
    except _MALFORMED:
        return f"HTTP {response.status_code}"
    return reason[:200].rstrip(".")
